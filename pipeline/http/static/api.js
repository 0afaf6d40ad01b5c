// Calls to the API. A token is kept only for as long as the tab is open.

export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export const keepToken = (token) => sessionStorage.setItem("token", token);

async function call(path, query = {}, options = {}) {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  const token = sessionStorage.getItem("token");
  const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
  let response;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(pairs)}`, { ...options, headers });
  } catch {
    throw new ApiError("The dashboard's own server does not answer.", 0);
  }
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new ApiError(body.detail ?? body.errors?.[0].reason ?? response.statusText, response.status);
}

export const get = async (path, query) => (await call(path, query)).json();

export function post(path, body) {
  const headers = { "Content-Type": "application/json" };
  return call(path, {}, { method: "POST", headers, body: JSON.stringify(body) }).then((reply) => reply.json());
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
