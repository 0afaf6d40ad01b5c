// The story of an application: which answer is doubted, which rule fired, and what a check would be worth.

import { html } from "../dom.js";
import { decimal, listed, percent, suspicion } from "../format.js";
import { eraseAction, verifyAction } from "../review/actions.js";
import { card, facts, faint, meter, strong, table, tag } from "../widgets.js";

const STATUSES = {
  waiting: ["Waiting for a check", "doubt"],
  settled: ["Final", "plain"],
  timed_out: ["Final, as the check never came", "plain"],
  crowded_out: ["Final, as too many were waiting", "plain"],
};
const BASES = { policy: "The policy's groups", audits: "What audits have shown", answers_trusted: "Nothing: answers are taken as true" };
const NOT_FOUND = 404;

const entriesOf = (object) => new Map(Object.entries(object ?? {}));
const text = (value) => html("span", { class: "text" }, String(value));

function answersCard(attributes, claim, doubts, asked, threshold) {
  const [answers, verified] = [entriesOf(claim.answers), entriesOf(claim.verified)];
  function check(name) {
    if (!verified.has(name)) return name === asked ? tag("asked for", "doubt") : faint("–");
    if (verified.get(name) === null) return faint("could not be checked");
    const [found, said] = [verified, answers].map((values) => String(values.get(name)));
    return tag(found, doubts.get(name) === 1 ? "bad" : found === said ? "good" : "plain");
  }
  const columns = {
    Attribute: text,
    Said: (name) => (answers.get(name) == null ? faint("nothing") : strong(text(answers.get(name)))),
    Doubt: (name) => (doubts.has(name)
      ? meter(doubts.get(name), { tone: doubts.get(name) > 0.5 ? "bad" : "doubt" })
      : faint(verified.get(name) != null || answers.get(name) == null ? "–" : `under ${percent(threshold)}`)),
    Checked: check,
  };
  return claim.type === "audit"
    ? card("Their audit", null, table({ Attribute: text, Said: columns.Said, Checked: check }, attributes, String))
    : card("Their answers", "The doubt is the chance that an answer is false.", table(columns, attributes, String));
}

function ruleCard({ rule, rule_class, policy_version }, policy) {
  if (rule == null) return card("The rule that fired", null, html("p", null, "Too few answers were given for any one rule to match."));
  const when = policy?.version === policy_version && policy.rules[rule - 1]?.when;
  const conditions = Object.entries(when || {}).map(([name, values]) => [name, " is ", listed(values.map((each) => strong(each)), Infinity, " or ")]);
  const body = when
    ? [conditions.length ? ["If ", listed(conditions), ", the class is "] : "Everyone else is of the class ", tag(rule_class)]
    : ["It gave ", tag(rule_class), ". The policy has changed since, so its conditions are no longer known."];
  return card("The rule that fired", `Rule ${rule} of policy ${policy_version}, with the answers taken on trust.`, html("p", { class: "rule-text" }, body));
}

function checkCard(made, request) {
  const rows = [["Expected cost without one", decimal(made.expected_cost)], made.spent > 0 && ["Spent on checks so far", decimal(made.spent)]];
  if (!request) {
    const why = made.status === "settled" ? "No check is asked for: none can be made, or none would save its price." : "The check that was asked for was not made.";
    return card("What a check would be worth", why, facts(rows));
  }
  const { attribute, price, expected_saving: saving } = request;
  const bar = (amount, tone) => meter(amount / (Math.max(saving ?? 0, price) || 1), { tone, label: decimal(amount) });
  return card("What a check would be worth", `The best to check is ${attribute}.`,
    facts([saving != null && ["Expected saving", bar(saving, "good")], ["Price", bar(price, "doubt")], ...rows]));
}

export const application = {
  async fetch({ place }) {
    return { policy: await place.get("policy").catch((error) => (error.status === NOT_FOUND ? null : Promise.reject(error))) };
  },

  tell({ place, name, subject, evidence, settings, policy, made: { classification: made, verification_request: lastRequest } }) {
    if (!made && !evidence.total) return null;
    const [applied, audit] = ["application", "audit"].map((type) => evidence.claims.find((claim) => claim.type === type));
    const [attributes, doubts] = [Object.keys(policy?.attributes ?? {}), entriesOf(made?.doubted)];
    const erase = eraseAction(place, subject, evidence.total);
    const auditCard = audit && answersCard(attributes, audit, new Map());
    if (!made) return { sentence: [strong(name), audit ? " was audited, and has no class." : " has no class on record."], actions: [erase], main: auditCard };
    const request = made.final ? null : lastRequest;
    const doubted = [...doubts.keys()].sort((one, other) => doubts.get(other) - doubts.get(one));
    const [found, open] = [doubted.filter((each) => doubts.get(each) === 1), doubted.filter((each) => doubts.get(each) < 1)];
    const answersOn = (names) => [`answer${names.length > 1 ? "s" : ""} on `, listed(names.map((each) => strong(each)), 3)];
    const chances = [...entriesOf(made.class_probabilities)].sort(([, one], [, other]) => other - one).slice(0, 8);
    const first = [request?.attribute, ...open, ...attributes].find((each) => attributes.includes(each));
    return {
      badge: tag(...STATUSES[made.status]),
      sentence: [
        strong(name), made.final ? " is in the class " : " is for now in the class ", strong(made.class),
        made.rule_class && made.rule_class !== made.class && [", though their answers alone would give ", strong(made.rule_class)], ". ",
        found.length > 0 && ["A check found their ", answersOn(found), " false. "],
        open.length > 0 && ["Their ", answersOn(open), open.length > 1 ? " are" : " is", " in doubt. "],
        !doubted.length && "No answer is much in doubt. ",
        request && ["Checking ", strong(request.attribute), ` costs ${decimal(request.price)}`, request.expected_saving != null && `, and should save ${decimal(request.expected_saving)}`, "."],
      ],
      figures: [
        [percent(made.liar_probability), "chance of being a liar", suspicion(made.liar_probability)],
        [made.class, "recommended class"],
        [decimal(made.expected_cost), "expected cost of a wrong class"],
      ],
      actions: [applied && first && verifyAction(place, subject, policy, entriesOf(applied.answers), first), erase],
      main: [
        applied && answersCard(attributes, applied, doubts, request?.attribute, settings.doubt_threshold),
        card("Chance of each true class", "The class with the least expected cost is recommended, which need not be the likeliest.",
          facts([...chances.map(([each, chance]) => [each, meter(chance)]), ["Doubts rest on", BASES[made.basis]]])),
        auditCard,
      ],
      side: [checkCard(made, request), ruleCard(made, policy)],
    };
  },
};
