// Calls to the API. A token is kept only for as long as the tab is open.

export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export const token = () => sessionStorage.getItem("token");
export const keepToken = (given) => (given ? sessionStorage.setItem("token", given) : sessionStorage.removeItem("token"));

async function call(path, query = {}, options = {}) {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value ?? []].flat().map((each) => [name, each]));
  const headers = { ...options.headers, ...(token() && { Authorization: `Bearer ${token()}` }) };
  let response;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(pairs)}`, { ...options, headers });
  } catch {
    throw new ApiError("The dashboard's own server does not answer.", 0);
  }
  if (response.ok) return response;
  const body = await response.clone().json().catch(() => ({}));
  if (body.errors) return response;
  throw new ApiError(body.detail ?? `The server answered ${response.status}.`, response.status);
}

export const get = async (path, query) => (await call(path, query)).json();

// It answers once a worker has stored the events, with the `errors` of those that were refused.
export async function publish(stream, events) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(events) };
  return (await call(`streams/${stream}/events`, { wait: true }, options)).json();
}

// A plain link could not send the token.
export async function download(path, query, name) {
  const href = URL.createObjectURL(await (await call(path, query)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// EventSource cannot send a token, so the events are read from a plain response.
export async function follow(path, query, signal, onDecisions) {
  const reader = (await call(path, query, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const events = (rest + part.value).split("\n\n");
    rest = events.pop();
    onDecisions(events.filter((event) => event.startsWith("data: ")).map((event) => JSON.parse(event.slice(6))));
  }
}
