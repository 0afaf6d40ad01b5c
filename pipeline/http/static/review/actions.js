// What an analyst can do about a subject. An action has a `text`, `run`, and perhaps a `shortcut` and a `kind`.

import { readAddress } from "../address.js";
import { html, show } from "../dom.js";
import { counted } from "../format.js";
import { labelled, select } from "../widgets.js";
import { ask } from "./ask.js";
import { dismiss, isAbout, send, sentTo } from "./outbox.js";
import { askForVerdict } from "./verdicts.js";

// `standing` is the verdict that stands: true, false or null.
export function verdictActions(place, subject, standing = null) {
  const action = (text, guilty, more) => ({ text, run: () => askForVerdict(place, subject, guilty, { replaces: standing !== null }), ...more });
  return [
    standing !== true && action("Confirm", true, { shortcut: "c", kind: "tinted bad" }),
    standing !== false && action("Clear", false, { shortcut: "x", kind: "tinted good" }),
    standing !== null && action("Take back", null),
  ].filter(Boolean);
}

export function eraseAction(place, subject, claims) {
  const body = () => [
    html("p", null, `Their name, ${claims ? counted(claims, place.terms.claim) : "claims"}, links and verdicts leave the scope ${place.scope} of ${place.stream}. `,
      place.terms.erasedToo,
      html("strong", null, "This cannot be undone.")),
    html("p", null, "Kafka's topics keep their records until retention ends, and earlier backups are not changed. Other streams and scopes are erased one by one."),
  ];
  function onSettled(entry) {
    if (entry.state !== "done") return;
    // The name leaves the screen too, and cannot be sent again by taking a verdict back.
    for (const other of sentTo(place).filter((each) => each !== entry && isAbout(each, subject))) dismiss(Object.assign(other, { undo: null }));
    const { stream, page, query } = readAddress();
    if (stream === place.stream && page === subject.role && query.get("name") === subject.name) location.replace(place.address("queue"));
  }
  const erase = () => send(place, { type: "forget", name: subject.name },
    { subject, reviews: true, onSettled, doing: `Erasing ${subject.name}`, done: `The ${subject.role} was erased.` });
  return { text: "Erase…", kind: "quiet", run: () => ask({ heading: `Erase ${subject.name}?`, body: body(), confirm: "Erase for good", tone: "bad" }, erase) };
}

export function goldAction(place, subject, likeliest, answers) {
  const areSeveral = answers === "labels";
  const value = areSeveral ? JSON.stringify(likeliest ?? []) : likeliest ?? "";
  const body = () => [
    html("p", null, "It settles this task, and tests every worker who judged it.", areSeveral && " Give the labels as a JSON list."),
    labelled("True label", html("input", { name: "label", value, required: "", autofocus: "", autocomplete: "off" })),
  ];
  const sendGold = ({ label }) => send(place, { type: "gold", task: subject.name, label: areSeveral ? asList(label) : label },
    { subject, doing: `Sending a gold label for ${subject.name}`, done: `${subject.name} has its gold label.` });
  return { text: "Give a gold label", shortcut: "g", kind: "tinted", run: () => ask({ heading: `What is true of ${subject.name}?`, body: body(), confirm: "Send gold" }, sendGold) };
}

function asList(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function outcomeAction(place, subject, status) {
  const options = [["true", "It is true"], ["false", "It is false"], ["annulled", "Annulled: score nobody"], ["open", "Open again"]];
  const body = () => [
    html("p", null, "Its providers are scored by the outcome. A later one corrects it."),
    labelled("Outcome", select(options.filter(([value]) => value !== status), null, { name: "outcome", autofocus: "" })),
  ];
  const sendOutcome = ({ outcome }) => send(place, { type: "outcome", claim: subject.name, outcome: { true: true, false: false, annulled: null, open: "open" }[outcome] },
    { subject, doing: `Sending the outcome of ${subject.name}`, done: `${subject.name} is now ${outcome}.` });
  const text = status === "open" ? "Settle" : "Change the outcome";
  return { text, shortcut: "s", kind: "tinted", run: () => ask({ heading: `What became of ${subject.name}?`, body: body(), confirm: "Send outcome" }, sendOutcome) };
}

// `answers` has each attribute's answer, and `first` is the one that is most worth checking.
export function verifyAction(place, subject, { attributes }, answers, first) {
  function valueField(attribute) {
    const [declared, said] = [attributes[attribute], String(answers.get(attribute) ?? "")];
    const control = Array.isArray(declared)
      ? select([...declared.map((value) => [value, value === said ? `${value}, as they said` : value]), ["", "Could not be checked"]], said, { name: "value", autofocus: "" })
      : html("input", { name: "value", value: said, autofocus: "", autocomplete: "off", placeholder: "Empty if it could not be checked" });
    return html("div", { key: attribute }, labelled("True value", control));
  }
  function run() {
    const holder = html("div", null, valueField(first));
    const onchange = (change) => show(holder, valueField(change.target.value));
    const body = [
      html("p", null, "Say what a check found. They are then classified again."),
      labelled("Attribute", select(Object.keys(attributes).map((each) => [each]), first, { name: "attribute", onchange })),
      holder,
    ];
    ask({ heading: `Verify an answer of ${subject.name}`, body, confirm: "Send verification" }, ({ attribute, value }) =>
      send(place, { type: "verification", applicant: subject.name, verified: { [attribute]: value || null } },
        { subject, reviews: true, doing: `Verifying ${subject.name}`, done: `Verified the ${attribute} of ${subject.name}.` }));
  }
  return { text: "Verify", shortcut: "v", kind: "tinted", run };
}
