// A question that must be answered before the page goes on.

import { html } from "../dom.js";
import { button } from "../widgets.js";

const dialog = document.querySelector("dialog");
dialog.addEventListener("close", () => dialog.open || dialog.replaceChildren());

export const closeQuestion = () => dialog.close();

// `onAnswer` gets the form's fields, unless the question is cancelled. The focus starts on the control
// with `autofocus`, or else on Cancel.
export function ask({ heading, body, confirm, tone = "", cancel = "Cancel" }, onAnswer) {
  function onsubmit(submission) {
    submission.preventDefault();
    dialog.close();
    onAnswer(Object.fromEntries(new FormData(submission.target)));
  }
  // A browser submits on Enter only from a text field.
  function onkeydown(press) {
    if (press.key !== "Enter" || !press.target.matches("select")) return;
    press.preventDefault();
    press.target.form.requestSubmit();
  }
  const leave = button(cancel, closeQuestion);
  dialog.replaceChildren(html("form", { onsubmit, onkeydown },
    html("h2", { id: "question" }, heading),
    body,
    html("div", { class: "buttons" }, leave, confirm && html("button", { class: `primary ${tone}` }, confirm))));
  dialog.showModal();
  (dialog.querySelector("[autofocus]") ?? leave).focus();
}
