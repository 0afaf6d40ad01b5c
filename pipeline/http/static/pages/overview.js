// Rate, lag, latency and dead letters of every stream.

import { get } from "../api.js";
import { trend } from "../charts.js";
import { html } from "../dom.js";
import { count, decimal, title } from "../format.js";
import { session } from "../session.js";
import { STREAMS } from "../streams.js";
import { card, empty, faint, loading, pager, table, tag } from "../widgets.js";

const PAGE = 8;
const WORRYING_LAG = 10_000;

const duration = (seconds) => (seconds < 1 ? `${count(1000 * seconds)} ms` : `${decimal(seconds, 1)} s`);
const figure = (value, label, chart) =>
  html("div", { class: "figure" }, html("b", null, value), faint(label), chart);

function streamRow(name, { events, decisions, dead_letters, lag, history }, step) {
  const rates = history.events.map((amount) => amount / step);
  const latency = history.latency.findLast(Boolean);
  return html("section", { class: "card stream-row", key: name },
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

const heading = (about) => html("div", { key: "overview" }, html("h1", null, "Overview"), html("p", { class: "faint" }, about));

// Rates and dead letters span all scopes, which such a token may not see.
function forSomeScopes() {
  const about = "This token covers only some scopes, so it is not shown the rates and dead letters of them all.";
  const streams = () => Object.entries(STREAMS).map(([name, terms]) =>
    html("section", { class: "card" }, html("h2", null, html("a", { href: `#/${name}` }, `${title(name)} ›`)), faint(terms.about)));
  return { title: "Overview", render: () => [heading(about), html("div", { class: "grid" }, streams())] };
}

export function overviewPage({ reload }) {
  if (session.scopes) return forSomeScopes();
  let [overview, letters, offset] = [null, null, 0];

  function rows() {
    const { streams, step_seconds } = overview;
    const isIdle = Object.values(streams).every((stream) => !stream.events && !stream.lag);
    const hint = empty("No events have come yet. To try some:", "askance simulate judgments | askance send judgments -");
    return html("div", { class: "stack" },
      isIdle && html("div", { class: "card" }, hint),
      Object.keys(STREAMS).filter((name) => name in streams).map((name) => streamRow(name, streams[name], step_seconds)));
  }

  function deadLetters() {
    const turnTo = (to) => ((offset = to), reload());
    const { total, dead_letters } = letters;
    return card("Dead letters", "Records that were set aside, newest first.",
      total ? [table(LETTER_COLUMNS, dead_letters), pager(offset, PAGE, total, turnTo)] : empty("Nothing has been set aside."));
  }

  return {
    title: "Overview",
    every: 2000,
    async load() {
      overview = await get("overview");
      letters = await get("dead-letters", { offset, limit: PAGE });
    },
    render: () => [heading("Each stream over the last five minutes."), overview ? rows() : loading(), letters && deadLetters()],
  };
}
