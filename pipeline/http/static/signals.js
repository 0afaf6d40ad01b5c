// Signals in words. Most come from the server, so that a file run's report says the same.

import { words } from "./format.js";
import { session } from "./session.js";
import { tag } from "./widgets.js";

const QUEUE_ONLY = { misleading: "has done worse than the prior and than their peers", check: "waits for a check that is worth its price" };

// `of` is person, ring or item.
export function phrase(signal, of) {
  const [, family, kind] = /^(links|doubted)\.(.*)$/s.exec(signal) ?? [];
  if (family) return family === "links" ? `they share the same ${kind}` : `may have answered falsely on ${kind}`;
  return session.wording[of][signal] ?? QUEUE_ONLY[signal] ?? words(signal);
}

export function label(signal) {
  const [, family, kind] = /^(links|doubted)\.(.*)$/s.exec(signal) ?? [];
  return family ? (family === "links" ? `same ${kind}` : `${kind} in doubt`) : words(signal);
}

export function signalTag(signal, of) {
  const made = tag(label(signal), "doubt");
  made.title = phrase(signal, of);
  return made;
}
