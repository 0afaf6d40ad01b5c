// Pictures of claims, which several stories share.

import { html } from "../dom.js";
import { count, counted, moment, percent } from "../format.js";
import { box, dot, jitter, legend, linear, plot, segment, shares, times } from "../plot.js";
import { card, table } from "../widgets.js";
import { areNumbers, describe, isDiscounted, saidIn, scaleOf, spell } from "./claims.js";

const MOST_LABELS = 6;
// In seconds. Claims that came within it were loaded at once, and their times tell nothing.
const SHORTEST_ACTIVITY = 10;
// Room for the jitter of marks at the ends of a scale.
const [MARGIN, JITTER] = [0.06, 0.07];

// `swatches` are the classes for those that count, and for those that do not.
export function weightLegend({ evidence: { summary: { claims, discounted } } }, more = [], swatches = ["dot", "dot hollow bad"]) {
  return legend([claims > discounted && ["Counts", swatches[0]], discounted > 0 && ["Discounted", swatches[1]], ...more]);
}

export const weighed = (claim) => (isDiscounted(claim) ? { tone: "bad", hollow: true } : {});
export const sampled = ({ evidence, terms }) =>
  (evidence.total > evidence.claims.length ? ` These are the newest ${counted(evidence.claims.length, terms.claim)}.` : "");

export const valueAxis = (known, heading) =>
  (known.terms.field === "probability" ? shares(heading, 0.02) : linear(scaleOf(known), heading, { margin: MARGIN }));

// Values that come in a few steps would hide each other.
export function spreader(known, claims) {
  const isStepped = new Set(claims.map((claim) => saidIn(known, claim))).size <= 11 && known.terms.field === "rating";
  return (claim) => (isStepped ? JITTER * jitter(`${claim[known.terms.person]} ${claim[known.terms.thing]} ${claim.time}`) : 0);
}

export function activityCard(known, heading) {
  const { evidence: { timeline }, terms } = known;
  if (timeline.length < 2 || timeline.at(-1).end - timeline[0].start < SHORTEST_ACTIVITY) return null;
  const across = times(timeline[0].start, timeline.at(-1).end);
  const up = linear([0, Math.max(...timeline.map((each) => each.claims))], `Number of ${terms.claim}s`, { text: count, leastStep: 1 });
  const bars = timeline.map(({ start, end, claims, discounted }) => {
    const [left, right, middle] = [across.at(start), across.at(start + 0.85 * (end - start)), up.at(claims - discounted)];
    const title = `${moment(start)}: ${counted(claims, terms.claim)}, ${count(discounted)} discounted`;
    return [box(left, right, 0, middle, "", title), box(left, right, middle, up.at(claims), "bad", title)];
  });
  return card(heading, null,
    [plot({ label: `Their ${terms.claim}s over time`, across, up, height: 90 }, bars), weightLegend(known, [], ["", "bad"])]);
}

// What a person said against what the others did. Those on `targets` stand out.
export function comparisonCard(known, targets) {
  const { place, terms } = known;
  const claims = known.evidence.claims.filter((claim) => claim.others != null);
  if (!claims.length) return null;
  if (!areNumbers(known)) return card("Beside the others", `How often they gave each answer, by the task's decided label.${sampled(known)}`, confusion(known, claims));
  const [across, up] = [valueAxis(known, terms.othersInFull), valueAxis(known, "What they said")];
  const [spread, [low, high]] = [spreader(known, claims), scaleOf(known)];
  const isAimed = (claim) => targets.includes(claim[terms.thing]);
  const dots = claims.toSorted((one, other) => isAimed(one) - isAimed(other)).map((claim) =>
    dot(across.at(claim.others), up.at(saidIn(known, claim)) + spread(claim), {
      ...(isAimed(claim) && { tone: "bad", r: 6 }),
      title: `${describe(known, claim)}. ${terms.othersInFull}: ${spell(known, claim.others)}`,
      href: place.subject(terms.thing, claim[terms.thing]),
    }));
  return card("Beside the others", `Someone who agrees with the others lies along the dashed line.${sampled(known)}`, [
    plot({ label: "What they said against what the others said", across, up }, [segment([across.at(low), up.at(low)], [across.at(high), up.at(high)], "guide"), dots]),
    claims.some(isAimed) && legend([["On a target", "dot bad"], [`Other ${terms.claim}s`, "dot"]]),
  ]);
}

function confusion(known, claims) {
  const pairs = claims.map((claim) => [spell(known, claim.others), spell(known, saidIn(known, claim))]);
  const commonest = [...Map.groupBy(pairs.flat(), String)].sort((one, other) => other[1].length - one[1].length);
  const labels = commonest.slice(0, MOST_LABELS).map(([label]) => label).sort();
  function cell(decided, said) {
    const row = pairs.filter((pair) => pair[0] === decided);
    const number = row.filter((pair) => pair[1] === said).length;
    if (!number) return html("div", { class: "cell plain", style: { "--heat": 0 } }, html("b", null, "·"));
    return html("div", { class: `cell ${decided === said ? "good" : "bad"}`, style: { "--heat": number / row.length } },
      html("b", null, percent(number / row.length)), ` ${count(number)}`);
  }
  const columns = { Decided: (decided) => html("span", { class: "text", title: decided }, decided) };
  for (const said of labels) columns[`Said ${said}`] = (decided) => cell(decided, said);
  return html("div", { class: "confusion", style: { "--columns": labels.length + 1 } },
    table(columns, labels.filter((label) => pairs.some(([decided]) => decided === label))),
    commonest.length > MOST_LABELS && html("p", { class: "explanation" }, `Only the ${MOST_LABELS} commonest of ${count(commonest.length)} answers are shown.`));
}

// Each voice on one thing, at what it said and at its weight. `guides` are values, with their text and class.
export function voicesPicture(known, heading, guides) {
  const { place, terms, evidence: { claims } } = known;
  const [across, up] = [valueAxis(known, heading), shares("Weight", MARGIN)];
  const dots = claims.map((claim) => dot(across.at(saidIn(known, claim)), up.at(claim.weight) + JITTER * jitter(claim[terms.person]), {
    ...weighed(claim), r: 5.5, title: describe(known, claim), href: place.subject(terms.person, claim[terms.person]),
  }));
  const lines = guides.map(([value, , kind]) => segment([across.at(value), 0], [across.at(value), 1], kind));
  return [
    plot({ label: "What each one said, and its weight", across, up, height: 190 }, [lines, dots]),
    weightLegend(known, guides.map(([value, text, kind]) => [`${text}, ${spell(known, value)}`, `stroke ${kind}`])),
  ];
}
