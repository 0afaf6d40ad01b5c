// The story of a user, worker, reporter or provider.
//
// The stream's `suspect` has the decision `type` that is about them, and functions of that decision:
// `chance`, `signals`, `workings` (a card's body, on how it came about), and perhaps `opening`, `figures` and `cards`.

import { html } from "../dom.js";
import { count, counted, likelihood, listed, moment, percent, suspicion } from "../format.js";
import { eraseAction, verdictActions } from "../review/actions.js";
import { verdictTag } from "../review/verdicts.js";
import { phrase, signalTag } from "../signals.js";
import { card, link, strong, tag } from "../widgets.js";
import { areNumbers, gapsIn, mean, saidIn, spell } from "./claims.js";
import { activityCard, comparisonCard } from "./pictures.js";

const WORTH_NAMING = 0.1;
const MOST_REASONS = 3;

export const reasons = (signals, of) =>
  html("ul", { class: "reasons" }, signals.map((signal) => html("li", null, signalTag(signal, of), html("span", null, phrase(signal, of)))));

export function ruling({ place, name, standing: { guilty, by, reason, time, ring } }, charge) {
  return [by ?? "An analyst", guilty ? " confirmed " : " cleared ", strong(name), guilty && ` as ${charge}`,
    ring && ring !== name && [", with the ring ", link(place, "ring", ring), ","], time != null && ` on ${moment(time)}`, reason && [": ", html("q", null, reason)], ". "];
}

function opening(known, made, chance, signals) {
  const { name, terms } = known;
  if (known.standing) return ruling(known, terms.charge);
  if (terms.suspect.opening) return terms.suspect.opening(known, made);
  if (chance == null) return ["Nothing has been decided about ", strong(name), " yet. "];
  if (chance < WORTH_NAMING) return ["Little or nothing points to ", strong(name), ` being ${terms.charge}. `];
  const why = signals.slice(0, MOST_REASONS).map((signal) => phrase(signal, "person"));
  return [
    strong(name),
    chance > 0.5 ? ` is ${likelihood(chance)} ${terms.charge}. ` : ` may be ${terms.charge}, but there is too little to flag them. `,
    why.length > 0 && [`This ${terms.person} `, listed(why, MOST_REASONS, ", and "), ". "],
  ];
}

function weightOf({ evidence: { total, summary }, terms }) {
  if (!total) return `They have no ${terms.claim} in the window.`;
  const all = total === 1 ? `Their one ${terms.claim}` : `Their ${counted(total, terms.claim)}`;
  const weight = percent(summary.weight / total);
  const inWords = { "0%": "for nothing", "100%": "in full" }[weight];
  if (inWords) return `${all} ${total === 1 ? "counts" : "count"} ${inWords}.`;
  return `${all} ${total === 1 ? "has a weight" : "have a mean weight"} of ${weight}.`;
}

function distance(known) {
  const compared = known.evidence.claims.filter((claim) => claim.others != null);
  if (!compared.length) return null;
  if (!areNumbers(known)) return [percent(1 - mean(compared.map(gapsIn(known)))), "agree with the decided label"];
  return [spell(known, mean(compared.map((claim) => Math.abs(saidIn(known, claim) - claim.others)))), "from the others, on average"];
}

export const person = {
  tell(known) {
    const { place, terms, subject, evidence, standing } = known;
    if (!known.decisions.length && !evidence.total && !evidence.verdicts.length) return null;
    const { type, chance: chanceOf, signals: signalsOf, workings, figures, cards } = terms.suspect;
    const made = known.made[type];
    const [chance, signals, targets] = made ? [chanceOf(made), signalsOf(made), made.targets ?? []] : [null, [], []];
    return {
      badge: standing ? verdictTag(standing.guilty) : chance > 0.5 && tag("Suspect", "doubt"),
      sentence: [
        opening(known, made, chance, signals),
        made?.ring && made.ring !== standing?.ring && ["They belong to the ring ", link(place, "ring", made.ring), ". "],
        targets.length > 0 && ["They seem to aim at ", listed(targets.map((each) => link(place, terms.thing, each))), ". "],
        weightOf(known),
      ],
      figures: [
        chance != null && [percent(chance), `chance of being ${terms.charge}`, suspicion(chance)],
        ...(made && figures ? figures(made) : []),
        [count(evidence.total), `${terms.claim}${evidence.total === 1 ? "" : "s"} in the window`],
        evidence.total > 0 && [count(evidence.summary.discounted), "discounted"],
        distance(known),
      ],
      actions: [...verdictActions(place, subject, standing?.guilty ?? null), eraseAction(place, subject, evidence.total)],
      main: [comparisonCard(known, targets), known.claimsCard()],
      side: [
        made && card(chance == null ? "How the weight came about" : "How the chance came about",
          standing && "A verdict overrules the model, until it is taken back.", workings(made, known)),
        activityCard(known, "When they were active"),
        cards?.(known),
      ],
    };
  },
};
