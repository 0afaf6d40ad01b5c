// A panel has a heading, an explanation, and `draw(view)`, which gives its body or null if it has
// nothing to show. The view fetches one scope's decisions, and keeps the panel's page and width.

import { histogram, scatter } from "./charts.js";
import { count, html, meter, pager, percent, suspicion, table, tag } from "./dom.js";

const PAGE = 8;
const SAMPLE = 500;

export const name = (view, text) =>
  html("button", { class: "name", title: text, onclick: () => view.open(text) }, text);

export const list = (type, order, columnsOf) => async (view) => {
  const { total, decisions } = await view.get(`decisions/${type}`, { order, offset: view.offset, limit: PAGE });
  if (!decisions.length && view.offset) view.turnTo(0);
  return total ? [table(columnsOf(view), decisions), pager(view.offset, PAGE, total, view.turnTo)] : null;
};

export const spread = (type, toneOf, noun) => async (view) => {
  const bands = await view.get(`decisions/${type}/histogram`);
  return bands.counts.some(Boolean) ? histogram(view.width, bands, toneOf, noun) : null;
};

const newest = async (view, type, limit = SAMPLE) =>
  (await view.get(`decisions/${type}`, { order: "newest", limit })).decisions;

export async function camps(view) {
  const dots = (await newest(view, "reporter")).map(({ reporter, deceptive_probability: share, reports }) =>
    ({ name: reporter, share, amount: reports, tone: suspicion(share) }));
  return dots.length ? scatter(view.width, dots, "Reporters by their chance of deceiving", view.open) : null;
}

export async function classMix(view) {
  const latest = await newest(view, "classification");
  const shareOf = (field, value) => latest.filter((each) => each[field] === value).length / latest.length;
  const classes = [...new Set(latest.flatMap((each) => [each.class, each.rule_class]))].filter(Boolean).sort();
  const moved = latest.filter((each) => each.rule_class && each.class !== each.rule_class).length;
  const columns = {
    Class: (each) => tag(each),
    "Allowing for lies": (each) => meter(shareOf("class", each)),
    "Trusting the answers": (each) => meter(shareOf("rule_class", each), { tone: "doubt" }),
  };
  const summary = `${count(moved)} of ${count(latest.length)} (${percent(moved / latest.length)}) were moved to another class.`;
  return latest.length ? [table(columns, classes), html("p", { class: "empty" }, summary)] : null;
}

export async function pendingChecks(view) {
  const requests = await newest(view, "verification_request", 40);
  if (!requests.length) return null;
  const { decisions } = await view.get("decisions/classification", { subject: requests.map((each) => each.applicant) });
  const waiting = new Map(decisions.filter((each) => !each.final).map((each) => [each.applicant, each]));
  const pending = requests.filter((each) => waiting.has(each.applicant)).slice(0, PAGE);
  const columns = {
    Applicant: (each) => name(view, each.applicant),
    Check: (each) => each.attribute,
    "They said": (each) => each.answer ?? "nothing",
    "Class for now": (each) => tag(waiting.get(each.applicant).class),
  };
  return pending.length ? table(columns, pending) : null;
}
