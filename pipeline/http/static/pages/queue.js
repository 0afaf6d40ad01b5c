// The review queue: its cases on the left, and the story of the chosen one on the right.

import { download } from "../api.js";
import { html } from "../dom.js";
import { count, counted, decimal, percent, suspicion } from "../format.js";
import { verdictActions } from "../review/actions.js";
import { isAbout, sentSince } from "../review/outbox.js";
import { may } from "../session.js";
import { label, signalTag } from "../signals.js";
import { openStory } from "../stories/story.js";
import { button, faint, key, labelled, loading, notice, select, tag } from "../widgets.js";

const [PAGE, LARGEST_PAGE] = [100, 1000];
const EVERY_MS = 5000;
// A story is fetched only where the choice comes to rest, and is then good for a while.
const [REST_MS, STORY_MS] = [120, 20_000];
// How many cases on either side of the chosen one keep their story.
const NEAR = 5;
const LEVELS = ["0.1", "0.25", "0.75", "0.9", "0.99"];
const narrow = matchMedia("(max-width: 960px)");

// By place: how many cases wait, and when that was known.
export const queueSizes = new Map();
// For coming back from the page of a case that was decided there.
let leftAt = 0;

const idOf = ({ role, name }) => `${role} ${name}`;

export function queuePage(place, query, tools) {
  const { draw, reload, tell, amend, signal } = tools;
  const { terms } = place;
  const filters = Object.fromEntries(["role", "signal", "least"].map((name) => [name, query.get(name) || undefined]));
  const stories = new Map();
  let [queue, askedAt, limit, resting] = [null, 0, PAGE, null];
  // The chosen case, its place in the list, and one to go back to as soon as it is listed.
  let [chosen, position, awaited] = [null, query.has("at") ? leftAt : 0, query.get("at")];

  // What was sent after the list was asked for is not in it yet. What fails comes back.
  function isReviewed(each) {
    const subjects = [each, ...(each.ring ? [{ role: "ring", name: each.ring }] : [])];
    const sent = sentSince(place, askedAt);
    return subjects.some((subject) => sent.findLast((entry) => isAbout(entry, subject))?.reviews);
  }

  const cases = () => queue?.cases.filter((each) => !isReviewed(each)) ?? [];

  function storyOf(each) {
    const id = idOf(each);
    if (!stories.has(id)) stories.set(id, openStory(place, each, tools, { isPreview: true }));
    return stories.get(id);
  }

  // The next case's too, so that it is there when this one is decided.
  async function loadStories() {
    if (narrow.matches || signal.aborted) return;
    const near = cases().slice(Math.max(0, position - NEAR), position + NEAR).map(idOf);
    for (const id of stories.keys()) if (!near.includes(id)) stories.delete(id);
    for (const each of cases().slice(position, position + 2)) await storyOf(each).load(STORY_MS).then(draw);
  }

  const remember = () => amend(place.address("queue", { ...filters, at: chosen && idOf(chosen) }));

  // The choice follows its case through a refresh. Where that has left, the next takes its place.
  function keepChoice(listed) {
    const placeOf = (id) => listed.findIndex((each) => idOf(each) === id);
    const found = [placeOf(awaited), chosen ? placeOf(idOf(chosen)) : -1].find((at) => at >= 0);
    if (placeOf(awaited) >= 0 || (!chosen && listed.length)) awaited = null;
    leftAt = position = found ?? Math.max(0, Math.min(position, listed.length - 1));
    const earlier = chosen;
    chosen = listed[position] ?? null;
    if ((earlier && idOf(earlier)) === (chosen && idOf(chosen))) return;
    clearTimeout(resting);
    resting = setTimeout(() => (remember(), loadStories().catch((error) => tell(error.message))), REST_MS);
    queueMicrotask(reveal);
  }

  function reveal() {
    if (!narrow.matches) scrollTo(0, 0);
    if (narrow.matches && !position) return;
    document.querySelector(".case[aria-selected]")?.scrollIntoView({ block: "nearest" });
  }

  function choose(each) {
    awaited = each ? idOf(each) : null;
    draw();
  }

  function move(step) {
    // Or Enter would follow whichever link was last clicked, and not open the case.
    if (!document.activeElement.matches("[role=listbox]")) document.activeElement.blur();
    choose(cases()[position + step]);
    if (position >= cases().length - 2) showMore();
  }

  const hasMore = () => queue?.cases.length === limit && queue.total > limit && limit < LARGEST_PAGE;

  function showMore() {
    if (!hasMore()) return;
    limit += PAGE;
    reload();
  }

  function open(each) {
    choose(each);
    remember();
    location.assign(place.subject(each.role, each.name));
  }

  function filter(name, text, options) {
    function onchange(change) {
      filters[name] = change.target.value || undefined;
      [queue, chosen, position, awaited] = [queue && { ...queue, isStale: true }, null, 0, null];
      remember();
      reload();
    }
    const given = filters[name] ?? "";
    const all = options.some(([value]) => value === given) ? options : [...options, [given, label(given)]];
    return labelled(text, select(all, given, { onchange, "aria-label": text }));
  }

  function toolbar() {
    const save = () => download(`streams/${place.stream}/queue`, { ...filters, scope: place.scope, format: "csv" }, `${place.stream}-queue.csv`)
      .catch((error) => tell(error.message));
    const signals = Object.entries(queue?.signals ?? {}).map(([name, number]) => [name, `${label(name)} (${count(number)})`]);
    const levels = LEVELS.map((level) => [level, `${percent(level)} or more`]);
    return html("div", { class: "toolbar", key: "toolbar" },
      html("div", null, html("h1", null, "Review queue"), html("p", { class: "faint" }, terms.queue)),
      html("div", { class: "filters" },
        terms.finding && filter("role", "Show", [["", "All cases"], ["ring", "Rings"], [terms.person, `Each ${terms.person}`]]),
        filter("signal", "Signal", [["", "Any"], ...signals]),
        filter("least", "Chance", terms.finding ? [...levels.slice(0, 2), ["", "Over 50%"], ...levels.slice(2)] : [["", "Any"], ...levels]),
        button("Download CSV", save)));
  }

  function row(each, at, mostHarm) {
    const isRing = each.role === "ring";
    const size = isRing ? counted(each.members, "member") : terms.finding && counted(each.claims, terms.claim);
    const harm = terms.finding ? `${counted(Math.round(each.harm), terms.claim)} at stake` : `An expected cost of ${decimal(each.harm)}`;
    const attributes = { class: "case", id: `case-${at}`, key: idOf(each), role: "option", "aria-selected": each === chosen };
    return html("li", { ...attributes, onclick: () => (narrow.matches ? open(each) : choose(each)), ondblclick: () => open(each) },
      html("div", { class: "who" }, isRing && tag("Ring"), html("b", { title: each.name }, each.name), size && faint(size)),
      html("span", { class: `chance ${suspicion(each.probability)}` }, each.probability === null ? "" : percent(each.probability)),
      html("div", { class: "signals" }, each.signals.slice(0, 3).map((one) => signalTag(one, isRing ? "ring" : "person"))),
      html("span", { class: "harm", title: harm }, html("span", { class: "track" }, html("i", { style: { width: percent(each.harm / mostHarm) } })), decimal(each.harm, each.harm < 10 ? 1 : 0)));
  }

  function list(listed, total) {
    const mostHarm = Math.max(...listed.map((each) => each.harm)) || 1;
    function onkeydown(press) {
      const step = { ArrowDown: 1, ArrowUp: -1 }[press.key];
      if (step) press.preventDefault(), move(step);
    }
    const hints = [["jk", "move"], ["o", "open"], ...(may("trusted") && terms.finding ? [["u", "take back"]] : []), ["?", "all keys"]];
    return html("section", { class: "card cases", "aria-busy": queue.isStale },
      html("div", { class: "caption" }, html("span", null, `${counted(total, "case")}${queue.complete ? "" : ", and perhaps more"}`), html("span", null, `Chance, and ${terms.finding ? `${terms.claim}s` : "cost"} at stake`)),
      html("ul", { role: "listbox", tabindex: 0, "aria-label": "Cases", "aria-activedescendant": `case-${position}`, onkeydown },
        listed.map((each, at) => row(each, at, mostHarm))),
      hasMore() && button("Show more", showMore, { kind: "link" }),
      html("div", { class: "hints" }, hints.map(([names, text]) => html("span", null, [...names].map(key), text))));
  }

  const isFiltered = () => Object.values(filters).some(Boolean);

  function body() {
    if (!queue) return loading();
    const listed = cases();
    const total = queue.total - (queue.cases.length - listed.length);
    if (!queue.isStale) keepChoice(listed);
    if (!queue.isStale && !isFiltered()) queueSizes.set(place.id, { total, at: performance.now() });
    if (!listed.length) {
      if (total || queue.isStale) return loading();
      return isFiltered() ? notice("No case passes these filters", html("a", { class: "link", href: place.address("queue") }, "Show all cases")) : notice("Nothing waits for review", "New cases appear here as they are found.");
    }
    return html("div", { class: "queue", key: "queue" }, list(listed, total), chosen && !narrow.matches ? storyOf(chosen).render() : html("div"));
  }

  // A verdict need not wait for the story.
  function actions() {
    if (!chosen || !may("trusted")) return {};
    if (!terms.finding) return storyOf(chosen).keys();
    return Object.fromEntries(verdictActions(place, chosen).map(({ shortcut, text, run }) => [shortcut, [`${text} the chosen case`, run]]));
  }

  narrow.addEventListener("change", reload, { signal });
  return {
    title: "Review queue",
    every: EVERY_MS,
    async load() {
      const [at, asked] = [performance.now(), { ...filters }];
      const fetched = await place.get("queue", { ...asked, limit });
      if (JSON.stringify(asked) !== JSON.stringify(filters)) return;
      [queue, askedAt] = [fetched, at];
      draw();
      await loadStories();
    },
    render: () => [toolbar(), body()],
    returnTo: (subject) => (awaited = idOf(subject)),
    keys: () => ({
      j: ["Next case", () => move(1)],
      k: ["Previous case", () => move(-1)],
      ...actions(),
      o: ["Open the chosen case's page", () => chosen && open(chosen)],
      Enter: ["", () => chosen && open(chosen)],
    }),
  };
}
