// Rate, lag, latency and dead letters of every stream.

import { get } from "./api.js";
import { trend } from "./charts.js";
import { card, count, decimal, empty, faint, html, pager, show, table, tag, title } from "./dom.js";
import { STREAMS } from "./streams.js";

const PAGE = 8;
const WORRYING_LAG = 10_000;

const duration = (seconds) => (seconds < 1 ? `${count(1000 * seconds)} ms` : `${decimal(seconds, 1)} s`);
const figure = (value, label, chart) =>
  html("div", { class: "figure" }, html("b", null, value), faint(label), chart);

function streamRow(name, { events, decisions, dead_letters, lag, history }, step) {
  const rates = history.events.map((amount) => amount / step);
  const latency = history.latency.findLast(Boolean);
  return html("section", { class: "card stream-row" },
    html("div", null,
      html("h2", null, html("a", { href: `#/${name}` }, `${title(name)} ›`)),
      faint(events ? `${count(events)} events, ${count(decisions)} decisions` : "No events yet")),
    figure(decimal(rates.at(-1), rates.at(-1) < 10 ? 1 : 0), "events a second", trend(rates)),
    figure(count(lag), "behind", trend([...history.lag, lag], lag > WORRYING_LAG ? "doubt" : "good")),
    figure(latency ? duration(latency) : "–", "worst latency", trend(history.latency)),
    figure(count(dead_letters), "dead letters", trend(history.dead_letters, dead_letters ? "bad" : "good")));
}

const LETTER_COLUMNS = {
  Stream: (letter) => tag(letter.stream),
  Reason: (letter) => letter.reason,
  Position: (letter) => faint(letter.bridge ? `${letter.position}, by ${letter.bridge}` : letter.position),
  Record: (letter) => html("code", null, (letter.original ?? "(not text)").slice(0, 200)),
};

export function overviewPage() {
  const [rows, letters] = [html("div", { class: "stack" }), html("div")];
  let offset = 0;

  async function drawLetters() {
    const { total, dead_letters } = await get("dead-letters", { offset, limit: PAGE });
    const turnTo = (to) => ((offset = to), drawLetters());
    show(letters, total ? [table(LETTER_COLUMNS, dead_letters), pager(offset, PAGE, total, turnTo)] : empty("Nothing has been set aside."));
  }

  return {
    elements: [
      html("div", null, html("h1", null, "Overview"), html("p", { class: "faint" }, "Each stream over the last five minutes.")),
      rows,
      card("Dead letters", "Records that were set aside, newest first.", letters),
    ],
    async refresh() {
      const { streams, step_seconds } = await get("overview");
      const idle = Object.values(streams).every((stream) => !stream.events && !stream.lag);
      const hint = empty("No events have come yet. To try some:", "askance simulate judgments | askance send judgments -");
      show(rows, idle && html("div", { class: "card" }, hint), Object.keys(STREAMS).filter((name) => name in streams).map((name) => streamRow(name, streams[name], step_seconds)));
      await drawLetters();
    },
  };
}
