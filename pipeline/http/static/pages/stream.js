// What all of a stream's pages share: the tabs, the scope and the search.

import { placeOf } from "../address.js";
import { get } from "../api.js";
import { html } from "../dom.js";
import { count, title } from "../format.js";
import { takeBackLast } from "../review/verdicts.js";
import { may, session } from "../session.js";
import { STREAMS } from "../streams.js";
import { empty, key, loading, notice, select } from "../widgets.js";
import { findPage } from "./find.js";
import { queuePage, queueSizes } from "./queue.js";
import { settingsPage } from "./settings.js";
import { subjectPage } from "./subject.js";
import { summaryPage } from "./summary.js";
import { verdictsPage } from "./verdicts.js";

const TABS = new Map([
  ["", ["Summary", summaryPage]],
  ["queue", ["Review queue", queuePage]],
  ["verdicts", ["Verdicts", verdictsPage]],
  ["settings", ["Settings", settingsPage]],
]);
// The queue is costly to count, and the count is only a hint.
const COUNT_MS = 30_000;

const knownScopes = new Map();
let visits = 0;

const fixed = (heading, text) => ({ title: heading, render: () => notice(heading, text) });

function pageOf(place, page, query, tools) {
  if (session.scopes && !session.scopes.includes(place.scope)) {
    return fixed("Not your scope", `This token does not cover the scope ${place.scope}.`);
  }
  if (TABS.has(page)) return TABS.get(page)[1](place, query, tools);
  const name = query.get("name");
  if (name && page === "find") return findPage(place, name, tools);
  if (name && Object.hasOwn(place.terms.stories, page)) return subjectPage(place, { role: page, name }, tools);
  return fixed("No such page", "The address may have been cut short.");
}

export function streamPage({ stream, page, query }, tools) {
  const place = placeOf(stream, STREAMS[stream], query.get("scope"));
  const { scope, terms } = place;
  const inner = pageOf(place, page, query, tools);
  const isTab = TABS.has(page);
  // Nothing that was typed or chosen carries over from the page before.
  const visitKey = ++visits;
  const inScope = (other) => place.address(isTab ? page : "", { scope: other });
  const isCovered = !session.scopes || session.scopes.includes(scope);

  function tabs() {
    const waiting = queueSizes.get(place.id)?.total;
    return [...TABS].filter(([name]) => name !== "verdicts" || terms.finding).map(([name, [text]]) =>
      html("a", { href: place.address(name), "aria-current": name === page && "page" },
        text, name === "queue" && waiting > 0 && html("span", { class: "badge" }, count(waiting))));
  }

  function search(submission) {
    submission.preventDefault();
    location.assign(place.address("find", { name: new FormData(submission.target).get("name") }));
  }

  function bar() {
    const scopes = [...new Set([...(knownScopes.get(stream) ?? []), scope])].map((each) => [each]);
    const onchange = (change) => location.assign(inScope(change.target.value));
    return html("div", { class: "bar", key: "bar" },
      html("nav", { "aria-label": title(stream) }, tabs()),
      html("label", { key: place.id }, html("span", null, "Scope"), select(scopes, scope, { onchange, "aria-label": "Scope" })),
      html("form", { role: "search", onsubmit: search, onkeydown: (press) => press.key === "Escape" && press.target.blur(), key: visitKey },
        html("input", { type: "search", name: "name", placeholder: terms.search, "aria-label": terms.search, required: "", autocomplete: "off" }),
        key("/")));
  }

  function body() {
    const known = knownScopes.get(stream);
    if (!known) return loading();
    if (known.includes(scope) || !isCovered || page === "settings") return inner.render();
    return html("div", { class: "card", key: "welcome" },
      empty(`No events have come to this scope of ${stream} yet. To try some:`, `askance simulate ${stream} | askance send ${stream} -`));
  }

  function takeBack() {
    const subject = takeBackLast(place);
    if (subject) inner.returnTo?.(subject);
  }

  async function countQueue() {
    if (performance.now() - (queueSizes.get(place.id)?.at ?? -Infinity) < COUNT_MS) return;
    queueSizes.set(place.id, { total: (await place.get("queue", { limit: 1 })).total, at: performance.now() });
  }

  return {
    title: [inner.title, title(stream)].filter(Boolean).join(" · "),
    get every() {
      return (knownScopes.get(stream)?.includes(scope) && inner.every) || 2000;
    },
    async load() {
      const known = await get(`streams/${stream}/scopes`);
      if (tools.signal.aborted) return;
      knownScopes.set(stream, known);
      if (isTab && !query.has("scope") && known.length && !known.includes(scope)) return tools.redirect(inScope(known[0]));
      if (!isCovered) return;
      await inner.load?.();
      tools.draw();
      await countQueue();
    },
    render() {
      // First, since the queue counts its cases for the bar.
      const content = html("div", { class: "stack", key: visitKey }, body());
      return [bar(), content];
    },
    keys: () => ({
      ...inner.keys?.(),
      ...(may("trusted") && terms.finding && { u: ["Take back your last verdict", takeBack] }),
      "/": ["Search", () => document.querySelector("[type=search]").focus()],
      q: ["Go to the review queue", () => location.assign(place.address("queue"))],
    }),
  };
}
