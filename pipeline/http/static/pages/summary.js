// What is going on in one scope of a stream.

import { follow } from "../api.js";
import { html } from "../dom.js";
import { title, words } from "../format.js";
import { card, empty, faint, link, loading, table, tag } from "../widgets.js";

const LIVE_ROWS = 6;
const LIVE_MS = 700;

export function summaryPage(place, _query, { signal, draw, reload }) {
  const { stream, scope, terms: { about, panels, subjects, gist } } = place;
  const views = panels.map((panel) => ({ panel, offset: 0, body: undefined }));
  let [heard, live, isFollowing] = [[], [], false];

  function hear(decisions) {
    for (const made of decisions) {
      const others = made.type === "forgotten" ? heard.filter((each) => each[subjects[each.type]] !== made.name) : [made, ...heard];
      heard = others.slice(0, LIVE_ROWS);
    }
  }

  function keepFollowing() {
    if (isFollowing) return;
    isFollowing = true;
    follow(`streams/${stream}/feed`, { scope }, signal, hear)
      .catch(() => {}) // the next load tries again, and shows why it cannot
      .finally(() => (isFollowing = false));
  }

  // Rows hold still while one may be about to be chosen.
  const timer = setInterval(() => {
    if (live === heard || document.querySelector(".live:hover, .live:focus-within")) return;
    live = heard;
    draw();
  }, LIVE_MS);
  signal.addEventListener("abort", () => clearInterval(timer));

  const liveColumns = {
    Decision: (made) => tag(words(made.type)),
    About: (made) => link(place, subjects[made.type], made[subjects[made.type]]),
    Result: gist,
    Cause: (made) => faint(made.cause),
  };

  function panelCard(view) {
    const { heading, explanation, none = "Nothing has been decided yet." } = view.panel;
    const turnTo = (offset) => ((view.offset = offset), reload());
    return card(heading, explanation, view.body === undefined ? loading() : view.body?.(turnTo) ?? empty(none));
  }

  async function loadPanel(view) {
    view.body = await view.panel.load(place, view.offset);
    if (view.body || !view.offset) return;
    view.offset = 0;
    await loadPanel(view);
  }

  return {
    every: 2000,
    async load() {
      keepFollowing();
      await Promise.all(views.map(loadPanel));
    },
    render: () => [
      html("div", null, html("h1", null, title(stream)), html("p", { class: "faint" }, about)),
      html("div", { class: "grid" },
        views.map(panelCard),
        card("Live", "Decisions as they are made.", live.length ? table(liveColumns, live) : empty("Waiting for the next decision."),
          views.length % 2 ? "live" : "live wide")),
    ],
  };
}
