// The story of a task: who said what, with their weights.

import { html } from "../dom.js";
import { assurance, count, counted, decimal, percent, sum } from "../format.js";
import { goldAction } from "../review/actions.js";
import { card, facts, faint, meter, strong, tag } from "../widgets.js";
import { areNumbers, describe, isDiscounted, spell } from "./claims.js";
import { sampled, voicesPicture, weightLegend } from "./pictures.js";

const MOST_ANSWERS = 8;
// Past this many votes, a block for each would be too thin to see.
const MOST_BLOCKS = 40;

const weightIn = (claims) => sum(claims.map((claim) => claim.weight));

function tally(known, answers) {
  const most = Math.max(...answers.map(([, claims]) => claims.length));
  const width = (number) => ({ width: `${(78 * number) / most}%` });
  const block = (claim) => html("a", {
    class: isDiscounted(claim) ? "bad" : "", href: known.place.subject("worker", claim.worker), tabindex: -1,
    title: describe(known, claim), style: { ...width(1), "--weight": percent(claim.weight) },
  }, html("b", null, claim.worker));
  const blocks = (claims) => (most > MOST_BLOCKS
    ? html("a", { style: { ...width(claims.length), "--weight": percent(weightIn(claims) / claims.length) } })
    : claims.toSorted((one, other) => other.weight - one.weight).map(block));
  return [
    facts(answers.slice(0, MOST_ANSWERS).map(([answer, claims]) => [answer,
      html("div", { class: "blocks votes" }, blocks(claims), faint(`weighs ${decimal(weightIn(claims), 1)}`))])),
    weightLegend(known, [], ["", "hollow bad"]),
  ];
}

export const task = {
  tell(known) {
    const { place, name, subject, evidence, settings, made: { label: made } } = known;
    if (!made && !evidence.total) return null;
    const { discounted } = evidence.summary;
    const decided = made?.value ?? made?.labels ?? made?.label;
    const answers = [...Map.groupBy(evidence.claims, (claim) => spell(known, claim.label))].sort(([, one], [, other]) => other.length - one.length);
    const [[commonest, its] = [], [, next = []] = []] = answers;
    const isOverruled = made && !areNumbers(known) && its?.length > next.length && commonest !== spell(known, decided);
    const isDecided = made?.confidence > 0;
    const chances = Object.entries(made?.probabilities ?? {}).sort(([, one], [, other]) => other - one);
    return {
      badge: made && (made.settled ? tag("Settled", "good") : tag("Worth more votes", "doubt")),
      sentence: [
        isDecided
          ? ["The answer to ", strong(name), " is ", strong(spell(known, decided)), made.uncertainty != null && `, give or take ${spell(known, made.uncertainty)}`, `, with a confidence of ${percent(made.confidence)}. `]
          : [strong(name), " has no label yet. "],
        `It has ${counted(evidence.total, "vote")}, of which ${discounted ? count(discounted) : "none"} ${discounted > 1 ? "are" : "is"} discounted. `,
        isDecided && isOverruled && ["A plain majority would have said ", strong(commonest), "."],
      ],
      figures: [
        made && [percent(made.confidence), "confidence", assurance(made.confidence)],
        [count(evidence.total), evidence.total === 1 ? "vote" : "votes"],
        [decimal(evidence.summary.weight, 1), "full votes, by weight"],
      ],
      actions: [goldAction(place, subject, decided, settings.answers)],
      main: [
        evidence.total > 0 && (areNumbers(known)
          ? card("Who said what", `Each dot is a worker.${sampled(known)}`, voicesPicture(known, "Their answer", isDecided ? [[decided, "Estimate", "trusted"]] : []))
          : card("Who said what", `Each block is a vote, filled as far as it counts.${sampled(known)}`, tally(known, answers))),
        known.claimsCard(),
      ],
      side: chances.length > 0 && card("The likeliest labels", null, facts(chances.map(([label, chance]) => [label, meter(chance)]))),
    };
  },
};
