// A panel of a stream's summary has a heading, an explanation, and `load(place, offset)`. That gives a
// function which draws its body, or null if it has nothing to show.

import { histogram, scatter } from "./charts.js";
import { html } from "./dom.js";
import { count, percent, suspicion } from "./format.js";
import { signalTag } from "./signals.js";
import { link, meter, pager, suspect, table, tag } from "./widgets.js";

const PAGE = 8;
const SAMPLE = 500;

export const list = (type, order, columnsOf) => async (place, offset) => {
  const { total, decisions } = await place.get(`decisions/${type}`, { order, offset, limit: PAGE });
  const nameOf = (row) => row[place.terms.subjects[type]];
  return decisions.length ? (turnTo) => [table(columnsOf(place), decisions, nameOf), pager(offset, PAGE, total, turnTo)] : null;
};

export const spread = (type, toneOf, noun, measure) => async (place) => {
  const bands = await place.get(`decisions/${type}/histogram`);
  return bands.counts.some(Boolean) ? () => histogram(bands, toneOf, noun, measure) : null;
};

const newest = async (place, type, limit = SAMPLE) =>
  (await place.get(`decisions/${type}`, { order: "newest", limit })).decisions;

export const ringsPanel = {
  heading: "Rings",
  explanation: "Names that act together, and what joins them.",
  none: "Nobody seems to be acting together.",
  load: list("ring", "highest", (place) => ({
    Ring: (row) => link(place, "ring", row.ring),
    Chance: (row) => suspect(row.probability),
    Members: (row) => count(row.size),
    Signals: (row) => row.signals.slice(0, 2).map((each) => signalTag(each, "ring")),
    Target: (row) => row.targets.slice(0, 1).map((each) => link(place, place.terms.thing, each)),
  })),
};

export async function camps(place) {
  const dots = (await newest(place, "reporter")).map(({ reporter: name, deceptive_probability: share, reports }) =>
    ({ name, share, amount: reports, tone: suspicion(share), href: place.subject("reporter", name) }));
  return dots.length ? () => scatter(dots, "Reporters by their chance of deceiving", "Chance of deceit", "Reports") : null;
}

export async function classMix(place) {
  const latest = await newest(place, "classification");
  const shareOf = (field, value) => latest.filter((each) => each[field] === value).length / latest.length;
  const classes = [...new Set(latest.flatMap((each) => [each.class, each.rule_class]))].filter(Boolean).sort();
  const moved = latest.filter((each) => each.rule_class && each.class !== each.rule_class).length;
  const columns = {
    Class: (each) => tag(each),
    "Allowing for lies": (each) => meter(shareOf("class", each)),
    "Trusting the answers": (each) => meter(shareOf("rule_class", each), { tone: "doubt" }),
  };
  const summary = `${count(moved)} of ${count(latest.length)} (${percent(moved / latest.length)}) were moved to another class.`;
  return latest.length ? () => [table(columns, classes), html("p", { class: "empty" }, summary)] : null;
}

export async function pendingChecks(place) {
  const requests = await newest(place, "verification_request", 40);
  if (!requests.length) return null;
  const { decisions } = await place.get("decisions/classification", { subject: requests.map((each) => each.applicant) });
  const waiting = new Map(decisions.filter((each) => !each.final).map((each) => [each.applicant, each]));
  const pending = requests.filter((each) => waiting.has(each.applicant)).slice(0, PAGE);
  const columns = {
    Applicant: (each) => link(place, "applicant", each.applicant),
    Check: (each) => each.attribute,
    "They said": (each) => each.answer ?? "nothing",
    "Class for now": (each) => tag(waiting.get(each.applicant).class),
  };
  return pending.length ? () => table(columns, pending, (each) => each.applicant) : null;
}
