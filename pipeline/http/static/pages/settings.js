// A scope's settings. Changes go in one `configure` event, which the worker takes or refuses whole.

import { html } from "../dom.js";
import { counted } from "../format.js";
import { ask } from "../review/ask.js";
import { send } from "../review/outbox.js";
import { may } from "../session.js";
import { button, card, facts, faint, loading, select } from "../widgets.js";

const isLimit = (name) => /_window$|^max_/.test(name);
const withCode = (text = "") => text.split("`").map((part, place) => (place % 2 ? html("code", null, part) : part));

// In a control, a value is its JSON, and null is nothing.
const spelt = (value) => (value === null ? "" : JSON.stringify(value, null, Array.isArray(value) ? 0 : 1));
const shown = (value) => (value === null ? "not set" : typeof value === "string" ? value : spelt(value));

// What is not JSON is sent as text, and the server says what is wrong with it.
function read(text) {
  try {
    return text.trim() ? JSON.parse(text) : null;
  } catch {
    return text;
  }
}

function choicesOf(field) {
  const kinds = (field.anyOf ?? [field]).map((each) => each.type);
  return field.enum ?? (kinds.includes("boolean") && [true, false, ...(kinds.includes("null") ? [null] : [])]);
}

export function settingsPage(place, _query, { draw, signal }) {
  const drafts = new Map();
  // A control keeps what was typed into it until its key changes.
  let [saved, edition, outcome] = [null, 0, null];

  const changes = () => [...drafts].map(([name, text]) => [name, read(text)]).filter(([name, value]) => spelt(value) !== spelt(saved.settings[name]));

  function edit(name, text) {
    drafts.set(name, text);
    if (outcome?.state !== "waiting") outcome = null;
    draw();
  }

  function control(name, field) {
    if (!(name in saved.settings)) return faint("Secret");
    if (!may("trusted")) return html("code", null, shown(saved.settings[name]));
    const value = drafts.get(name) ?? spelt(saved.settings[name]);
    const common = { id: `setting-${name}`, key: edition, oninput: (typing) => edit(name, typing.target.value) };
    const choices = choicesOf(field);
    if (choices) return select(choices.map((each) => [spelt(each), shown(each)]), value, common);
    if (field.type === "object") return html("textarea", { ...common, rows: Math.min(10, value.split("\n").length + 1), spellcheck: "false" }, value);
    return html("input", { ...common, value, placeholder: "not set", autocomplete: "off", spellcheck: "false" });
  }

  function row([name, field]) {
    const isChanged = changes().some(([each]) => each === name);
    const value = drafts.has(name) ? read(drafts.get(name)) : saved.settings[name];
    const restore = () => ((edition += 1), edit(name, spelt(field.default)));
    const usual = field.type === "object" ? "the default" : shown(field.default);
    const isUsual = value === undefined || spelt(value) === spelt(field.default);
    return html("div", { class: `setting${isChanged ? " changed" : ""}`, key: name },
      html("div", null, html("label", { for: `setting-${name}` }, name), html("p", null, withCode(field.description))),
      html("div", null,
        control(name, field),
        !isUsual && (may("trusted") ? button(`Back to ${usual}`, restore, { kind: "link" }) : html("p", null, `Changed from ${usual}`))));
  }

  function discard() {
    drafts.clear();
    [edition, outcome] = [edition + 1, null];
    draw();
  }

  function save(submission) {
    submission.preventDefault();
    const changed = changes();
    if (!changed.length || outcome?.state === "waiting") return;
    const settings = Object.fromEntries(changed);
    const body = [
      facts(changed.map(([name, value]) => [name, [faint(`${shown(saved.settings[name])} → `), shown(value)]])),
      html("p", null, changed.some(([name]) => isLimit(name)) ? "A smaller window drops what no longer fits, for good." : "Decisions follow the new settings from now on."),
    ];
    function onSettled(entry) {
      outcome = entry;
      // The bar tells of a refusal, beside the values that caused it.
      if (entry.state === "failed") return (entry.isDismissed = !signal.aborted);
      Object.assign(saved.settings, settings);
      for (const [name, value] of changed) if (spelt(read(drafts.get(name) ?? "")) === spelt(value)) drafts.delete(name);
      edition += 1;
    }
    ask({ heading: `Change ${counted(changed.length, "setting")} of ${place.scope}?`, body, confirm: "Change" }, () => {
      outcome = { state: "waiting" };
      send(place, { type: "configure", settings }, { onSettled, doing: "Changing the settings", done: "The settings were changed." });
    });
  }

  function saveBar() {
    const number = changes().length;
    const isWaiting = outcome?.state === "waiting";
    return number > 0 && html("div", { class: "save-bar", key: "save" },
      outcome?.state === "failed" ? html("p", { class: "objection", role: "alert" }, outcome.remark) : html("p", null, `${counted(number, "change")}, not yet saved`),
      button("Discard", discard, { disabled: isWaiting && "" }),
      html("button", { class: "primary", disabled: isWaiting && "" }, isWaiting ? "Saving…" : "Save"));
  }

  function form() {
    const fields = Object.entries(saved.json_schema.properties);
    return html("form", { class: "stack", onsubmit: save },
      card("How it decides", null, fields.filter(([name]) => !isLimit(name)).map(row)),
      card("Windows and limits", null, fields.filter(([name]) => isLimit(name)).map(row)),
      saveBar());
  }

  const about = may("trusted") ? "They hold for this scope alone." : "They hold for this scope alone. Changing them needs a token with the right “trusted”.";
  return {
    title: "Settings",
    every: 5000,
    load: async () => (saved = await place.get("settings")),
    render: () => html("div", { class: "stack column" },
      html("div", null, html("h1", null, "Settings"), html("p", { class: "faint" }, about)),
      saved ? form() : loading()),
  };
}
