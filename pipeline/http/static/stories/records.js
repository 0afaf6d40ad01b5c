// The cards that every story ends with: its verdicts, and its decisions as they were published.

import { html } from "../dom.js";
import { decimal, moment, title, words } from "../format.js";
import { verdictTag } from "../review/verdicts.js";
import { card, facts, faint, link, table, tag } from "../widgets.js";

const ENVELOPE = ["type", "scope", "epoch", "seq", "cause", "time"];
const MOST_ROWS = 50;

export function historyCard({ place, name, evidence: { verdicts } }) {
  return verdicts.length > 0 && card("Verdicts", null, html("ol", { class: "history" }, verdicts.map(({ guilty, by, reason, time, ring }) =>
    html("li", null,
      html("div", null, verdictTag(guilty), by ? ["by ", html("b", null, by)] : faint("by nobody named"),
        ring && ring !== name && [", with the ring ", link(place, "ring", ring)]),
      reason && html("q", null, reason),
      html("time", null, moment(time))))));
}

function rendered(value) {
  if (typeof value === "number") return decimal(value, 4);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "string") return value;
  if (value == null || !Object.keys(value).length) return "–";
  if (!Array.isArray(value)) return Object.entries(value).map(([name, each]) => tag(`${name} ${rendered(each)}`, "plain"));
  if (typeof value[0] !== "object") return value.map((each) => tag(String(each), "plain"));
  const columns = Object.keys(value[0]).map((field) => [words(field), (row) => rendered(row[field])]);
  return table(Object.fromEntries(columns), value.slice(0, MOST_ROWS));
}

export function decisionsCard({ decisions }) {
  const newest = [...Map.groupBy(decisions, (made) => made.type).values()].map((own) => own.toSorted((one, other) => other.seq - one.seq)[0]);
  return newest.length > 0 && card("As published", null, newest.map((made) =>
    html("details", { key: made.type },
      html("summary", null, title(made.type), faint(moment(made.time))),
      facts(Object.entries(made).filter(([field]) => !ENVELOPE.includes(field)).map(([field, value]) => [words(field), rendered(value)])),
      html("p", { class: "explanation" }, `Caused by ${made.cause}`))), "published");
}
