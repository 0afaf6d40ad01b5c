// The story of a ring: its members against its targets, when they acted, and what joins them.

import { html } from "../dom.js";
import { count, counted, likelihood, listed, moment, percent, period, suspicion } from "../format.js";
import { dot, jitter, lanes, legend, segment, times } from "../plot.js";
import { verdictActions } from "../review/actions.js";
import { verdictTag } from "../review/verdicts.js";
import { phrase } from "../signals.js";
import { card, faint, link, strong, tag } from "../widgets.js";
import { areNumbers, chip, describe, gapsIn, mean, saidIn, spell, spellMean } from "./claims.js";
import { reasons, ruling } from "./person.js";
import { sampled, valueAxis, weighed, weightLegend } from "./pictures.js";

const MEMBER_ROWS = 10;
const MOST_LANES = 8;
// So that an address stays short enough for any server.
const NAMES_AT_ONCE = 20;

function memberStanding({ terms }, made) {
  if (!made) return faint("–");
  const [chance, signals] = [terms.suspect.chance(made), terms.suspect.signals(made)];
  if (signals.includes("verdict") || made.verdict != null) return verdictTag(made.verdict ?? chance > 0.5);
  return chance == null ? faint("–") : html("span", { class: `chance ${suspicion(chance)}` }, percent(chance));
}

function matrixCard(known, { members, targets, size }, byTarget) {
  const { place, terms } = known;
  const gapOf = gapsIn(known);
  function cell(member, target) {
    const claim = byTarget.get(target)?.find((each) => each[terms.person] === member);
    return html("td", null, claim ? chip(spell(known, saidIn(known, claim)), gapOf(claim), describe(known, claim)) : faint("·"));
  }
  const draw = (shown) => html("div", { class: "scroll" }, html("table", { class: "matrix" },
    html("thead", null, html("tr", null,
      html("th", { scope: "col" }, "Member"), html("th", { scope: "col" }, terms.claim === "assertion" ? "Verdict" : "Chance"),
      targets.map((target) => html("th", { scope: "col" }, link(place, terms.thing, target))))),
    html("tbody", null, shown.map((member) => html("tr", { key: member },
      html("th", { scope: "row" }, link(place, terms.person, member)),
      html("td", null, memberStanding(known, known.members.get(member))),
      targets.map((target) => cell(member, target))))),
    targets.length > 0 && html("tfoot", null, html("tr", null,
      html("th", { scope: "row" }, terms.others), html("td"),
      targets.map((target) => html("td", null, html("span", { class: "chip bare" }, spellMean(known, othersOn(known, byTarget.get(target))))))))));
  const unlisted = size > members.length ? ` These are the likeliest ${count(members.length)} of ${count(size)}.` : "";
  return card("Members against targets", `What each said. The redder, the further from the others.${unlisted}${sampled(known)}`,
    known.paged("members", members, MEMBER_ROWS, draw));
}

function othersOn(known, claims = []) {
  const said = claims.map((claim) => claim.others).filter((each) => each != null);
  return areNumbers(known) ? mean(said) : said[0];
}

function timelineCard(known, byTarget) {
  const { place, terms } = known;
  const rows = [...byTarget].slice(0, MOST_LANES)
    .map(([target, claims]) => [target, claims.filter((claim) => claim.time != null)]).filter(([, claims]) => claims.length);
  if (!rows.length) return null;
  const moments = rows.flatMap(([, claims]) => claims.map((claim) => claim.time));
  const across = times(Math.min(...moments), Math.max(...moments));
  const mark = (claim) => dot(across.at(claim.time), 0.5 + 0.5 * jitter(String(claim[terms.person])), {
    ...weighed(claim), r: 3.5, title: `${describe(known, claim)}, ${moment(claim.time)}`, href: claim[terms.person] && place.subject(terms.person, claim[terms.person]),
  });
  return card("When they acted", `Each dot is one member's ${terms.claim}.${firstOf(byTarget)}`, [
    lanes({ label: "The members' claims on each target, over time", across },
      rows.map(([target, claims]) => ({ heading: link(place, terms.thing, target), marks: claims.map(mark) }))),
    weightLegend(known),
  ]);
}

const firstOf = (byTarget) => (byTarget.size > MOST_LANES ? ` These are the first ${MOST_LANES} of the ${count(byTarget.size)} targets.` : "");

function pullCard(known, byTarget) {
  const { place, terms } = known;
  if (!areNumbers(known) || !byTarget.size) return null;
  const across = valueAxis(known, `Mean ${terms.field === "label" ? "answer" : terms.field}`);
  const rows = [...byTarget].slice(0, MOST_LANES).map(([target, claims]) => {
    const [theirs, others] = [mean(claims.map((claim) => saidIn(known, claim))), othersOn(known, claims)];
    const marks = [
      others != null && segment([across.at(others), 0.5], [across.at(theirs), 0.5], "stem"),
      others != null && dot(across.at(others), 0.5, { tone: "solid", title: `${terms.others}: ${spell(known, others)}` }),
      dot(across.at(theirs), 0.5, { tone: "solid bad", title: `The ring: ${spell(known, theirs)}` }),
    ];
    return { heading: link(place, terms.thing, target), marks };
  });
  return card("How hard they pull", firstOf(byTarget), [
    lanes({ label: "The ring's mean beside the others', for each target", across }, rows),
    legend([[terms.others, "dot"], ["The ring", "dot bad"]]),
  ]);
}

export const ring = {
  claims: 1000,

  async fetch({ place, terms, made }) {
    const [names, members] = [made.ring?.members ?? [], new Map()];
    for (let start = 0; start < names.length; start += NAMES_AT_ONCE) {
      const { decisions } = await place.get(`decisions/${terms.suspect.type}`, { subject: names.slice(start, start + NAMES_AT_ONCE) });
      for (const each of decisions) members.set(each[terms.person], each);
    }
    return { members };
  },

  tell(known) {
    const { place, terms, name, evidence, standing, made: { ring: made } } = known;
    if (!made) return null;
    const actions = verdictActions(place, { ...known.subject, members: made.size }, standing?.guilty ?? null);
    const badge = standing ? verdictTag(standing.guilty) : made.size ? tag("Unreviewed", "doubt") : tag("Gone", "plain");
    if (!made.size) {
      const sentence = [standing && ruling(known, "a ring"), "The names of ", strong(name), " no longer seem to act together."];
      return { badge, sentence, actions: standing ? actions.slice(-1) : [] };
    }
    const grouped = Map.groupBy(evidence.claims, (claim) => claim[terms.thing]);
    const begun = (target) => grouped.get(target)?.at(-1).time ?? Number.MAX_VALUE;
    const targets = made.targets.toSorted((one, other) => begun(one) - begun(other));
    const byTarget = new Map(targets.filter((target) => grouped.has(target)).map((target) => [target, grouped.get(target)]));
    const signals = made.signals.filter((signal) => signal !== "verdict");
    const [who, { timeline }] = [counted(made.size, terms.person), evidence];
    return {
      badge,
      sentence: [
        standing ? [ruling(known, "a ring"), `It has ${who}`] : [strong(who), ` ${made.probability > 0.5 ? likelihood(made.probability) : "may"} act as one`],
        signals.length > 0 && [": ", listed(signals.map((signal) => phrase(signal, "ring")), Infinity, ", and ")], ". ",
        made.targets.length > 0 && ["They acted on ", listed(made.targets.map((each) => link(place, terms.thing, each)), 3), "."],
      ],
      figures: [
        [percent(made.probability), "chance of being a ring", suspicion(made.probability)],
        [count(made.size), "members"],
        made.targets.length > 0 && [count(evidence.total), `${terms.claim}s on ${counted(made.targets.length, "target")}`],
        evidence.total > 0 && [percent(evidence.summary.weight / evidence.total), "their mean weight"],
        timeline.length > 1 && [period(timeline.at(-1).end - timeline[0].start), "from first to last"],
      ],
      actions,
      main: [matrixCard(known, { ...made, targets }, byTarget), known.claimsCard()],
      side: [timelineCard(known, byTarget), pullCard(known, byTarget), signals.length > 0 && card("What joins them", null, reasons(signals, "ring"))],
    };
  },
};
