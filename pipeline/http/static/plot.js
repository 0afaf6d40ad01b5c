// Axes, and the frames that charts are drawn in. Positions are percentages, so a chart fits any width.

import { html, svg } from "./dom.js";
import { date, decimal, percent } from "./format.js";

const LEVELS = [0, 1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6];
const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];
const TIME_STEPS = [1, 5, 15, 30, MINUTE, 2 * MINUTE, 5 * MINUTE, 10 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR,
  ...[1, 2, 7, 14].map((days) => days * DAY)];
const MOST_STEPS = 5;

const multiples = (step, low, high, shift = 0) => {
  const first = Math.ceil((low - shift) / step - 1e-9);
  return Array.from({ length: Math.floor((high - shift) / step + 1e-9) - first + 1 }, (_, n) => (first + n) * step + shift);
};

// An axis gives each value a place from 0 to 1. `margin` keeps marks at its ends clear of the frame.
export function linear([low, high], title, { text = (tick) => decimal(tick, 6), margin = 0, leastStep = 0 } = {}) {
  if (low === high) [low, high] = [low - 1, high + 1];
  const power = 10 ** Math.floor(Math.log10((high - low) / MOST_STEPS));
  const step = [1, 2, 5, 10].map((each) => each * power).find((each) => each * MOST_STEPS >= high - low - 1e-9);
  const at = (value) => margin + ((1 - 2 * margin) * (Math.min(high, Math.max(low, value)) - low)) / (high - low);
  return { title, text, at, ticks: multiples(Math.max(step, leastStep), low, high) };
}

export const shares = (title, margin = 0) =>
  ({ ...linear([0, 1], title, { text: percent, margin }), ticks: [0, 0.25, 0.5, 0.75, 1] });

export function logarithmic(least, most, title) {
  const [bottom, top] = [Math.log1p(least), Math.log1p(Math.max(most, least + 10))];
  const ticks = LEVELS.filter((level) => level >= least && Math.log1p(level) <= top);
  return { title, ticks, text: (level) => (level < 1e3 ? level : `${level / 1e3}k`), at: (value) => (Math.log1p(value) - bottom) / (top - bottom) };
}

// Months differ in length, so their ticks are counted on the calendar.
function monthStarts(low, high) {
  const monthOf = (time) => 12 * new Date(1000 * time).getFullYear() + new Date(1000 * time).getMonth();
  const [first, last] = [monthOf(low) + 1, monthOf(high)];
  const step = [1, 2, 3, 6].find((each) => each * MOST_STEPS > last - first) ?? 12 * Math.ceil((last - first + 1) / (12 * MOST_STEPS));
  return multiples(step, first, last).map((month) => new Date(Math.floor(month / 12), month % 12) / 1000);
}

export function times(first, last) {
  const room = Math.max(0.02 * (last - first), last - first < 10 ? 30 : 0);
  const [low, high] = [first - room, last + room];
  const step = TIME_STEPS.find((each) => each * MOST_STEPS >= high - low);
  const [day, clock] = [{ day: "numeric", month: "short" }, { timeStyle: step < MINUTE ? "medium" : "short" }];
  function text(time) {
    if (!step) return date(time, { month: "short", year: "numeric" });
    return date(time, step >= DAY || date(time, { timeStyle: "medium" }) === "00:00:00" ? day : clock);
  }
  const [from, to] = [first, last].map((time) => date(time, { dateStyle: "medium" }));
  const ticks = step ? multiples(step, low, high, 60 * new Date(1000 * low).getTimezoneOffset()) : monthStarts(low, high);
  return { title: from === to ? from : `${from} to ${to}`, text, ticks, at: (time) => (time - low) / (high - low) };
}

export const spot = (share) => `${(100 * share).toFixed(2)}%`;
export const points = (pairs) => pairs.map((pair) => pair.map((each) => each.toFixed(2)).join(",")).join(" ");
export const tip = (text) => svg("title", null, text);

// The same for a name every time, from -0.5 to 0.5, so that marks which would hide each other keep still.
export function jitter(name, salt = 0) {
  let hash = 2166136261 + salt;
  for (const letter of name) hash = Math.imul(hash ^ letter.codePointAt(0), 16777619);
  hash = Math.imul(hash ^ (hash >>> 15), 2246822507);
  return ((hash ^ (hash >>> 13)) >>> 0) / 2 ** 32 - 0.5;
}

// With `href` it leads to a page. The tables have the same links for the keyboard.
export function dot(x, y, { tone = "", r = 4.5, hollow, title, href }) {
  const mark = svg("circle", { class: `mark ${tone}${hollow ? " hollow" : ""}`, cx: spot(x), cy: spot(1 - y), r }, title && tip(title));
  return href ? svg("a", { href, tabindex: -1 }, mark) : mark;
}

export const segment = ([x1, y1], [x2, y2], kind) =>
  svg("line", { class: kind, x1: spot(x1), y1: spot(1 - y1), x2: spot(x2), y2: spot(1 - y2) });

export const box = (left, right, bottom, top, tone, title) =>
  svg("rect", { class: `mark ${tone}`, x: spot(left), width: spot(right - left), y: spot(1 - top), height: spot(top - bottom) }, tip(title));

export const path = (pairs, kind) =>
  svg("svg", { viewBox: "0 0 1000 1000", preserveAspectRatio: "none" },
    svg("polyline", { class: `line ${kind}`, points: points(pairs.map(([x, y]) => [1000 * x, 1000 * (1 - y)])) }));

// Each entry is a text, and the classes of its swatch.
export const legend = (entries) =>
  html("div", { class: "legend" }, entries.filter(Boolean).map(([text, kind]) => html("span", null, html("i", { class: kind }), text)));

const tickTexts = (across, y) =>
  across.ticks.map((tick) => svg("text", { x: spot(across.at(tick)), y, dy: 17, "text-anchor": "middle" }, across.text(tick)));

export function plot({ label, across, up, height = 220 }, marks) {
  return html("figure", null,
    html("div", { class: "axis-title" }, up.title),
    html("div", { class: "plot" },
      svg("svg", { class: "chart", height, role: "img", "aria-label": label },
        up.ticks.map((tick) => [
          segment([0, up.at(tick)], [1, up.at(tick)], "rule"),
          svg("text", { x: -8, y: spot(1 - up.at(tick)), dy: 4, "text-anchor": "end" }, up.text(tick)),
        ]),
        tickTexts(across, "100%"),
        svg("g", null, marks))),
    html("div", { class: "axis-title across" }, across.title));
}

// Rows that share one axis. Each has a `heading` and its `marks`.
export function lanes({ label, across, height = 28 }, rows) {
  const rules = () => across.ticks.map((tick) => segment([across.at(tick), 0], [across.at(tick), 1], "rule"));
  return html("figure", { class: "lanes", "aria-label": label },
    rows.map(({ heading, marks }) => [html("div", null, heading), svg("svg", { class: "chart lane", height }, rules(), svg("g", null, marks))]),
    html("div"),
    html("div", null, svg("svg", { class: "chart", height: 22 }, tickTexts(across, 0)), html("div", { class: "axis-title across" }, across.title)));
}
