import { html } from "../dom.js";
import { card, labelled } from "../widgets.js";

export function signInPage(objection, signIn) {
  function onsubmit(submission) {
    submission.preventDefault();
    signIn(new FormData(submission.target).get("token"));
  }
  const form = () => html("form", { onsubmit },
    objection && html("p", { class: "objection" }, objection),
    labelled("Token", html("input", { name: "token", type: "password", required: "", pattern: "[!-~]+", autofocus: "" })),
    html("button", { class: "primary" }, "Sign in"));
  return { title: "Sign in", render: () => card("Sign in", "Enter a token with the right to read.", form(), "sign-in") };
}
