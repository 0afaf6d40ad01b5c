// The small parts that pages are made of.

import { html } from "./dom.js";
import { count, percent, suspicion, words } from "./format.js";

export const faint = (...text) => html("span", { class: "faint" }, text);
export const strong = (...text) => html("strong", null, text);
export const key = (text) => html("kbd", { "aria-hidden": true }, text);
export const tag = (text, tone = "") => html("span", { class: `tag ${tone}`, title: text }, text);
export const empty = (text, command) => html("div", { class: "empty" }, text, command && html("code", null, command));
export const loading = () =>
  html("div", { class: "loading", key: "loading", role: "progressbar", "aria-label": "Loading" }, html("i"), html("i"), html("i"));

export const link = (place, role, name) => html("a", { class: "name", href: place.subject(role, name), title: name }, name);

export const button = (text, onclick, { kind, shortcut, ...more } = {}) =>
  html("button", { type: "button", class: kind, key: text, onclick, "aria-keyshortcuts": shortcut, ...more }, text, shortcut && key(shortcut));

export const card = (heading, explanation, body, kind = "") =>
  html("section", { class: `card ${kind}`, key: heading },
    html("h2", null, heading), explanation && html("p", { class: "explanation" }, explanation), body);

export const notice = (heading, ...body) =>
  html("section", { class: "card notice", key: heading }, html("h2", null, heading), body.map((each) => each && html("p", null, each)));

export const labelled = (text, control) => html("label", { key: text }, html("span", null, text), control);

// `options` are pairs of a value and its text.
export const select = (options, chosen, attributes) =>
  html("select", attributes, options.map(([value, text = value]) =>
    html("option", { value, key: value, selected: value === chosen && "" }, text)));

export function meter(share, { tone = "", label = percent(share), spread = 0 } = {}) {
  const span = (from, to, kind) => {
    const [left, right] = [Math.max(0, from), Math.min(1, to)];
    return html("i", { class: kind, style: { left: percent(left), width: percent(right - left) } });
  };
  const bars = [span(0, share), spread > 0 && span(share - spread, share + spread, "spread")];
  return html("div", { class: `meter ${tone}` }, html("span", { class: "track" }, bars), html("span", null, label));
}

export const suspect = (chance) => meter(chance, { tone: suspicion(chance) });

const STATUS_TONES = { spammer: "bad", trusted: "good", true: "good", false: "bad" };
export const status = (text) => tag(words(text), STATUS_TONES[text] ?? "plain");

// `columns` maps each heading to the function that makes its cell from a row.
export function table(columns, rows, keyOf) {
  const head = html("tr", null, Object.keys(columns).map((name) => html("th", { scope: "col" }, name)));
  const body = rows.map((row) =>
    html("tr", { key: keyOf?.(row) }, Object.values(columns).map((cell) => html("td", null, cell(row)))));
  return html("div", { class: "scroll" }, html("table", null, html("thead", null, head), html("tbody", null, body)));
}

// Pairs of a term and its value. Those that are false are left out.
export const facts = (pairs) =>
  html("dl", null, pairs.filter(Boolean).map(([term, value]) => [html("dt", null, term), html("dd", null, value)]));

export function pager(offset, size, total, turnTo) {
  // One that is `disabled` would lose the focus on reaching the last page.
  const turner = (text, label, to, off) =>
    button(text, () => off || turnTo(to), { "aria-label": label, "aria-disabled": off });
  return total > size && html("div", { class: "pager", key: "pager" },
    faint(`${count(offset + 1)}–${count(Math.min(total, offset + size))} of ${count(total)}`),
    turner("‹", "Previous page", offset - size, offset === 0),
    turner("›", "Next page", offset + size, offset + size >= total));
}
