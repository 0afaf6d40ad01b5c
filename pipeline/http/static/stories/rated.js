// The stories of an item and of a service: ratings over time, and the score with and without the discounted.

import { html } from "../dom.js";
import { count, counted, decimal, likelihood, moment, percent, suspicion, title } from "../format.js";
import { dot, path, plot, times } from "../plot.js";
import { card, facts, faint, meter, strong, tag } from "../widgets.js";
import { describe, isDiscounted, scaleOf } from "./claims.js";
import { reasons } from "./person.js";
import { activityCard, spreader, valueAxis, weighed, weightLegend } from "./pictures.js";

const BANDS = 5;

// The mean of all so far, at the end of each period. `weightOf` and `meanOf` read a period.
function running(timeline, weightOf, meanOf) {
  let [weight, total] = [0, 0];
  return timeline.flatMap((each) => {
    const before = weight ? [[each.start, total / weight]] : [];
    weight += meanOf(each) == null ? 0 : weightOf(each);
    total += weightOf(each) * (meanOf(each) ?? 0);
    return weight ? [...before, [each.end, total / weight]] : [];
  });
}

function overTimeCard(known) {
  const { place, terms, evidence: { timeline, claims, total } } = known;
  if (!timeline.length) return null;
  const [across, up, spread] = [times(timeline[0].start, timeline.at(-1).end), valueAxis(known, "Rating"), spreader(known, claims)];
  const line = (pairs, kind) => path(pairs.map(([time, value]) => [across.at(time), up.at(value)]), kind);
  const ratingDot = (claim) => dot(across.at(claim.time), up.at(claim.rating) + spread(claim), {
    ...weighed(claim), r: 4, title: `${describe(known, claim)}, ${moment(claim.time)}`, href: claim[terms.person] && place.subject(terms.person, claim[terms.person]),
  });
  const periodDot = (each) => dot(across.at((each.start + each.end) / 2), up.at(each.mean), {
    ...weighed({ weight: each.weight / each.claims }), r: 4,
    title: `From ${moment(each.start)}: ${counted(each.claims, terms.claim)} with a mean of ${decimal(each.mean)}, ${count(each.discounted)} discounted`,
  });
  const [dots, dotIs] = total > claims.length
    ? [timeline.map(periodDot), "the mean of a period"]
    : [claims.filter((claim) => claim.time != null).map(ratingDot), `one ${terms.claim}`];
  return card(`${title(terms.claim)}s over time`, `Each dot is ${dotIs}. The lines are the mean so far.`, [
    plot({ label: "The ratings, and their mean so far", across, up, height: 240 }, [
      line(running(timeline, (each) => each.claims, (each) => each.mean), "given"),
      line(running(timeline, (each) => each.weight, (each) => each.weighted_mean), "trusted"),
      dots,
    ]),
    weightLegend(known, [["As given", "stroke given"], ["After discounts", "stroke trusted"]]),
  ]);
}

// Where the dots are periods, they do not show how many ratings each stands for.
const volumeCard = (known) => known.evidence.total > known.evidence.claims.length && activityCard(known, "When they came");

function spreadCard(known) {
  const { terms, evidence: { claims, total } } = known;
  if (!claims.length) return null;
  const [low, high] = scaleOf(known);
  const values = [...new Set(claims.map((claim) => claim.rating))];
  const width = (high - low) / BANDS;
  const floorOf = (rating) => (values.length <= 2 * BANDS ? rating : low + width * Math.min(BANDS - 1, Math.floor((rating - low) / width)));
  const bands = [...Map.groupBy(claims, (claim) => floorOf(claim.rating))].sort(([one], [other]) => other - one);
  const most = Math.max(...bands.map(([, own]) => own.length));
  const nameOf = (floor) => (values.length <= 2 * BANDS ? decimal(floor) : `${decimal(floor)} to ${decimal(floor + width)}`);
  return card("What was given", total > claims.length && `Of the newest ${counted(claims.length, terms.claim)}.`, [
    facts(bands.map(([floor, own]) => [nameOf(floor), split(own, most)])),
    weightLegend(known, [], ["", "bad"]),
  ]);
}

function split(claims, most) {
  const discounted = claims.filter(isDiscounted).length;
  const part = (number, kind) => number > 0 && html("i", { class: kind, style: { width: percent((0.85 * number) / most) }, title: count(number) });
  return html("div", { class: "blocks" }, part(claims.length - discounted, ""), part(discounted, "bad"), faint(count(claims.length)));
}

function means(known) {
  const { terms, evidence: { total, summary } } = known;
  if (!total) return `It has no ${terms.claim} in the window.`;
  const given = strong(decimal(summary.mean));
  if (total === 1) return [`Its one ${terms.claim} is `, given, summary.discounted ? ", and is discounted." : "."];
  const all = [`Its ${counted(total, terms.claim)} average `, given];
  if (!summary.discounted) return [all, ", and none is discounted."];
  if (summary.weighted_mean == null) return [all, ", but none of them counts."];
  return [all, `. With ${count(summary.discounted)} of them discounted, that becomes `, strong(decimal(summary.weighted_mean)), "."];
}

const meanFigures = ({ evidence: { total, summary } }) => (total ? [
  [decimal(summary.mean), "mean as given"],
  [decimal(summary.weighted_mean), "mean after discounts"],
  [`${count(summary.discounted)} of ${count(total)}`, "discounted"],
] : []);

export const item = {
  tell(known) {
    const { name, made: { target } } = known;
    if (!target && !known.evidence.total) return null;
    const [chance, way] = [target?.probability ?? 0, target?.direction === "nuke" ? "down" : "up"];
    const opening = chance < 0.1 ? ["Nothing suggests that ", strong(name), " is under attack"]
      : [strong(name), chance > 0.5 ? ` is ${likelihood(chance)} being pushed ${way}` : ` shows some signs of being pushed ${way}`];
    return {
      badge: chance > 0.5 && tag(`Pushed ${way}`, "bad"),
      sentence: [opening, ". ", means(known)],
      figures: [target && [percent(chance), "chance of being attacked", suspicion(chance)], ...meanFigures(known)],
      main: [overTimeCard(known), known.claimsCard()],
      side: [
        chance >= 0.1 && card("What points to an attack", null, [
          reasons(target.signals, "item"),
          facts([["Flagged users who pushed it", count(target.suspects)], ["Published trusted rating", decimal(target.trusted_rating)]]),
        ]),
        volumeCard(known),
        spreadCard(known),
      ],
    };
  },
};

const BASES = { scope_experience: "Clients' own experiences", majority: "Only the majority" };

export const service = {
  tell(known) {
    const { name, made: { service: made } } = known;
    if (!made && !known.evidence.total) return null;
    return {
      sentence: [
        made && [strong(name), " performs well with a chance of ", strong(percent(made.quality)), `, give or take ${percent(made.uncertainty)}. `],
        means(known),
      ],
      figures: [made && [percent(made.quality), "quality"], ...meanFigures(known)],
      main: [overTimeCard(known), known.claimsCard()],
      side: [
        made && card("How the quality came about", "It is the method's estimate, which may differ from either mean.", facts([
          ["Quality", meter(made.quality, { spread: made.uncertainty })],
          ["Reports ever", count(made.reports)],
          ["What says who is honest", BASES[made.basis]],
        ])),
        volumeCard(known),
        spreadCard(known),
      ],
    };
  },
};
