// What an analyst can send about a subject, by the type of a decision about it.

import { html } from "./dom.js";

const button = (text, value) => html("button", { name: "choice", value }, text);
const field = (name, label, value = "") =>
  html("input", { name, value, placeholder: label, "aria-label": label, required: "", size: 12 });

export const ACTIONS = {
  attacker: ({ user }) => ({
    heading: "Send a verdict",
    controls: [button("Attacker", "true"), button("Genuine", "false")],
    event: ({ choice }) => ({ type: "verdict", user, attacker: JSON.parse(choice) }),
  }),
  label: ({ task, label }) => ({
    heading: "Send a gold label",
    controls: [field("label", "True label", label), button("Send gold")],
    event: (form) => ({ type: "gold", task, label: form.label }),
  }),
  classification: ({ applicant }, others) => ({
    heading: "Send a verification",
    controls: [
      field("attribute", "Attribute", others.find((each) => each.attribute)?.attribute),
      field("value", "True value"),
      button("Send verification"),
    ],
    event: ({ attribute, value }) => ({ type: "verification", applicant, verified: { [attribute]: value } }),
  }),
  belief: ({ claim }) => ({
    heading: "Send the outcome",
    controls: [button("True", "true"), button("False", "false"), button("Annul", "null")],
    event: ({ choice }) => ({ type: "outcome", claim, outcome: JSON.parse(choice) }),
  }),
};
