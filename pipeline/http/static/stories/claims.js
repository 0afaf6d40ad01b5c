// What a claim says, how far that is from the others, and the table of claims.

import { html } from "../dom.js";
import { decimal, moment, percent, sum, title } from "../format.js";
import { card, faint, link, meter, table, tag } from "../widgets.js";

// As the evidence route counts them.
const DISCOUNTED = 0.5;

export const isDiscounted = (claim) => claim.weight < DISCOUNTED;
export const saidIn = ({ terms }, claim) => claim[terms.field];
export const areNumbers = ({ terms, settings }) => terms.field !== "label" || settings.answers === "number";

// The lowest and the highest that can be said, or else that were.
export function scaleOf(known) {
  if (known.terms.field === "probability") return [0, 1];
  const values = known.evidence.claims.flatMap((claim) => [saidIn(known, claim), claim.others]).filter(Number.isFinite);
  return known.settings.scale ?? [Math.min(...values), Math.max(...values)];
}

export function spell({ terms }, value) {
  if (value == null) return "–";
  if (Array.isArray(value)) return value.toSorted().join(", ") || "none";
  if (typeof value === "string") return value;
  return terms.field === "probability" ? percent(value) : decimal(value, Math.abs(value) < 0.1 ? 4 : 2);
}

// Means of ratings all have as many digits, so that a column of them is easy to compare.
export function spellMean(known, value) {
  const scale = known.settings.scale;
  return scale && value != null ? value.toFixed(scale[1] - scale[0] > 2 ? 1 : 2) : spell(known, value);
}

// Gives a function from a claim to its distance from the others: from 0 to 1, or null if they said nothing.
export function gapsIn(known) {
  const [low, high] = areNumbers(known) ? scaleOf(known) : [];
  return (claim) => {
    if (claim.others == null) return null;
    if (!areNumbers(known)) return Number(spell(known, saidIn(known, claim)) !== spell(known, claim.others));
    return Math.min(1, Math.abs(saidIn(known, claim) - claim.others) / (high - low || 1));
  };
}

export const mean = (numbers) => (numbers.length ? sum(numbers) / numbers.length : null);

// The further from the others, the stronger its tint. Half the scale away is as far as most can get.
export const chip = (text, gap, hint = text) =>
  html("span", { class: "chip", title: hint, style: { "--heat": Math.min(1, 2 * (gap ?? 0)) ** 1.5 } }, text);

export function speaker({ place, terms }, claim) {
  if (claim[terms.person] != null) return link(place, terms.person, claim[terms.person]);
  return claim.type === "experience" ? tag("your own experience", "good") : faint("no longer known");
}

export const describe = (known, claim) =>
  `${claim[known.terms.person] ?? claim.type} on ${claim[known.terms.thing]}: ${spell(known, saidIn(known, claim))}, with a weight of ${percent(claim.weight)}`;

export function claimsTable(known, rows, pager) {
  const { place, terms, subject: { role } } = known;
  const gapOf = gapsIn(known);
  const columns = {
    ...(role !== terms.person && { [title(terms.person)]: (claim) => speaker(known, claim) }),
    ...(role !== terms.thing && { [title(terms.thing)]: (claim) => link(place, terms.thing, claim[terms.thing]) }),
    Said: (claim) => chip(spell(known, saidIn(known, claim)), gapOf(claim)),
    ...(role !== terms.thing && { [terms.others]: (claim) => html("span", { class: "text" }, spellMean(known, claim.others)) }),
    ...(role !== terms.thing && terms.claim === "assertion" && { Outcome: (claim) => (claim.outcome == null ? faint("–") : String(claim.outcome)) }),
    Weight: (claim) => meter(claim.weight, { tone: isDiscounted(claim) ? "bad" : "" }),
    When: (claim) => html("time", null, moment(claim.time)),
  };
  const keyOf = (claim) => JSON.stringify([claim[terms.person], claim[terms.thing], claim.time]);
  return card(`${title(terms.claim)}s`, "Newest first. The redder, the further from the others.", [table(columns, rows, keyOf), pager]);
}
