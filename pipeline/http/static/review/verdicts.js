// Giving a verdict on a person or a ring, and taking one back. A subject has a `role` and a `name`.

import { html } from "../dom.js";
import { counted } from "../format.js";
import { analyst, keepAnalyst } from "../session.js";
import { labelled, tag } from "../widgets.js";
import { ask } from "./ask.js";
import { isAbout, send, sentTo } from "./outbox.js";

// The server's default limit on a name.
const LONGEST_TEXT = 256;
const WORDS = new Map([
  [true, { verb: "Confirm", doing: "Confirming", done: "Confirmed", tone: "bad" }],
  [false, { verb: "Clear", doing: "Clearing", done: "Cleared", tone: "good" }],
  [null, { verb: "Take back", doing: "Taking back the verdict on", done: "Took back the verdict on", tone: "" }],
]);

export const verdictTag = (guilty) => (guilty === null ? tag("Taken back", "plain") : tag(WORDS.get(guilty).done, WORDS.get(guilty).tone));

function sendVerdict(place, subject, guilty, { by, reason }, canUndo) {
  const { doing, done } = WORDS.get(guilty);
  const event = { type: "verdict", [subject.role]: subject.name, [place.terms.finding]: guilty, by, reason: reason || undefined };
  const undo = canUndo && guilty !== null && (() => sendVerdict(place, subject, null, { by }));
  for (const earlier of sentTo(place).filter((entry) => isAbout(entry, subject))) earlier.undo = null;
  send(place, event, { subject, undo, reviews: guilty !== null, doing: `${doing} ${subject.name}`, done: `${done} ${subject.name}.` });
}

// Returns its subject, if there was one.
export function takeBackLast(place) {
  const last = sentTo(place).findLast((entry) => entry.undo && entry.state !== "failed");
  last?.undo();
  return last?.subject;
}

function consequence({ terms }, { role, members }, guilty) {
  const claims = `${terms.claim}s`;
  if (guilty === null) return `The model decides on this ${role} again. The verdict stays in the history.`;
  if (role !== "ring") return guilty ? `Their ${claims} will count for nothing.` : terms.clearing;
  const who = `It covers those of its ${counted(members, "member")} who have no verdict of their own`;
  return guilty ? `${who}. Their ${claims} will count for nothing.` : `${who}, and any who join it later.`;
}

// One that replaces a standing verdict has no quick undoing, which would not bring the earlier one back.
export function askForVerdict(place, subject, guilty, { replaces = false } = {}) {
  const { verb, tone } = WORDS.get(guilty);
  const charge = subject.role === "ring" ? "a ring" : place.terms.charge;
  const heading = guilty === null ? `Take back the verdict on ${subject.name}?` : `${verb} ${subject.name}${guilty ? ` as ${charge}` : ""}?`;
  const common = { maxlength: LONGEST_TEXT, autocomplete: "off" };
  const body = [
    html("p", null, consequence(place, subject, guilty)),
    labelled("Your name", html("input", { name: "by", value: analyst(), required: "", pattern: ".*\\S.*", autofocus: !analyst() && "", ...common })),
    labelled("Reason", html("input", { name: "reason", placeholder: "Optional", autofocus: analyst() ? "" : null, ...common })),
  ];
  ask({ heading, body, confirm: verb, tone }, (answer) => {
    keepAnalyst(answer.by.trim());
    sendVerdict(place, subject, guilty, { by: analyst(), reason: answer.reason.trim() }, !replaces);
  });
}
