// One stream's page, for one scope.

import { follow, get } from "./api.js";
import { card, empty, faint, html, show, table, tag, title, words } from "./dom.js";
import { name } from "./panels.js";
import { STREAMS } from "./streams.js";
import { openSubject } from "./subject.js";

const LIVE_ROWS = 6;
const LIVE_MS = 700;

export function streamPage(stream, chosenScope, signal) {
  const { about, search, panels, subjects, gist } = STREAMS[stream];
  const scope = chosenScope ?? "default";
  const open = (subject) => openSubject(stream, scope, subject);
  const goTo = (other) => location.replace(`#/${stream}?${new URLSearchParams({ scope: other })}`);

  const views = panels.map((panel) => {
    const body = html("div");
    const view = {
      open,
      offset: 0,
      get: (path, query) => get(`streams/${stream}/${path}`, { ...query, scope }),
      turnTo(offset) {
        view.offset = offset;
        view.refresh();
      },
      async refresh() {
        view.width = Math.max(280, body.clientWidth);
        show(body, (await panel.draw(view)) ?? empty(panel.none ?? "Nothing has been decided yet."));
      },
      element: card(panel.heading, panel.explanation, body),
    };
    return view;
  });

  let live = [];
  let following = false;
  const liveBody = html("div");
  const liveColumns = {
    Decision: (made) => tag(words(made.type)),
    About: (made) => name({ open }, made[subjects[made.type]]),
    Result: gist,
    Cause: (made) => faint(made.cause),
  };
  const drawLive = () => show(liveBody, live.length ? table(liveColumns, live) : empty("Waiting for the next decision."));
  const timer = setInterval(() => liveBody.matches(":hover") || drawLive(), LIVE_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  drawLive();

  function keepFollowing() {
    if (following) return;
    following = true;
    follow(`streams/${stream}/feed`, { scope }, signal, (made) => (live = [...made.reverse(), ...live].slice(0, LIVE_ROWS)))
      .catch(() => {}) // the next refresh tries again, and shows why it cannot
      .finally(() => (following = false));
  }

  const scopes = html("select", { "aria-label": "Scope", onchange: () => goTo(scopes.value) });
  const box = html("input", { type: "search", placeholder: search, "aria-label": search, required: "" });
  const onsubmit = (submission) => (submission.preventDefault(), open(box.value));
  const grid = html("div", { class: "grid" }, views.map((view) => view.element), card("Live", "Decisions as they are made.", liveBody, "wide"));
  const welcome = html("div", { class: "card", hidden: "" },
    empty(`No events have come to this scope of ${stream} yet. To try some:`, `askance simulate ${stream} | askance send ${stream} -`));

  return {
    elements: [
      html("div", { class: "heading" },
        html("div", null, html("h1", null, title(stream)), html("p", { class: "faint" }, about)),
        html("label", { class: "faint" }, "Scope ", scopes),
        html("form", { role: "search", onsubmit }, box)),
      welcome,
      grid,
    ],
    async refresh() {
      const known = await get(`streams/${stream}/scopes`);
      if (!chosenScope && known.length && !known.includes(scope)) return goTo(known[0]);
      show(scopes, [...new Set([...known, scope])].map((each) => html("option", { value: each, selected: each === scope && "" }, each)));
      welcome.hidden = known.includes(scope);
      grid.hidden = !welcome.hidden;
      if (grid.hidden) return;
      keepFollowing();
      await Promise.all(views.map((view) => view.refresh()));
    },
  };
}
