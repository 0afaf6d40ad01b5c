// Every page has an address: #/STREAM/PAGE?scope=SCOPE&name=NAME. Users' text is only ever in the query.

import { get } from "./api.js";
import { session } from "./session.js";

const DEFAULT_SCOPE = "default";

export function readAddress() {
  const [, path, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash);
  const [stream, page = ""] = path.split("/");
  return { stream, page, query: new URLSearchParams(query) };
}

// For a page that changes its own address. A click changes it a moment before the page is told to
// leave, and that change must not be undone.
export function holdAddress(signal) {
  let own = location.hash;
  const isHeld = () => !signal.aborted && location.hash === own;
  return {
    amend(hash) {
      if (!isHeld()) return;
      history.replaceState(null, "", hash);
      own = location.hash;
    },
    redirect: (hash) => isHeld() && location.replace(hash),
  };
}

// One scope of one stream. `terms` is the stream's entry in streams.js.
export function placeOf(stream, terms, chosenScope) {
  const covered = session.scopes ?? [];
  const scope = chosenScope ?? (covered.includes(DEFAULT_SCOPE) ? DEFAULT_SCOPE : covered[0] ?? DEFAULT_SCOPE);
  function address(page = "", query = {}) {
    const pairs = Object.entries({ scope, ...query }).filter(([, value]) => value != null && value !== "");
    return `#/${stream}${page && `/${page}`}?${new URLSearchParams(pairs)}`;
  }
  return {
    stream,
    scope,
    terms,
    address,
    id: `${stream} ${scope}`,
    subject: (role, name) => address(role, { name }),
    get: (path, query) => get(`streams/${stream}/${path}`, { ...query, scope }),
  };
}
