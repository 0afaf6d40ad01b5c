// Fetches what is known of a subject, and lays out its story.
//
// Each role has a teller in the stream's `stories`. Its `fetch(known)`, if it has one, gives further
// fields for `known`. Its `tell(known)` gives a `sentence`, and any of `badge`, `figures`, `actions`,
// and the cards of the `main` and the `side` column; or null if the scope holds nothing on the name.

import { html } from "../dom.js";
import { title } from "../format.js";
import { isAbout, sentSince } from "../review/outbox.js";
import { may } from "../session.js";
import { button, faint, loading, notice, pager, tag } from "../widgets.js";
import { claimsTable } from "./claims.js";
import { decisionsCard, historyCard } from "./records.js";

const CLAIMS_AT_ONCE = 300;
const CLAIM_ROWS = 10;
const LONG_NAME = 40;
const NO_EVIDENCE = { total: 0, claims: [], timeline: [], verdicts: [] };

export function openStory(place, { role, name }, { draw, tell }, { isPreview = false } = {}) {
  const { terms } = place;
  const teller = terms.stories[role];
  const offsets = new Map();
  let [known, fetchedAt, fetching, older] = [null, -Infinity, null, null];

  const evidenceFrom = (offset) => place.get("evidence", { name, role, offset, limit: teller.claims ?? CLAIMS_AT_ONCE });

  async function fetchAll() {
    const startedAt = performance.now();
    const hasClaims = [terms.person, terms.thing, "ring"].includes(role);
    const [{ decisions }, evidence, { settings }] = await Promise.all(
      [place.get("subject", { name }), hasClaims ? evidenceFrom(0) : NO_EVIDENCE, place.get("settings")]);
    const own = decisions.filter((made) => terms.subjects[made.type] === role);
    const fresh = {
      place, terms, settings, evidence, name, paged, claimsCard,
      subject: { role, name },
      decisions: own,
      made: Object.fromEntries(own.map((made) => [made.type, made])),
      standing: evidence.verdicts[0]?.guilty == null ? null : evidence.verdicts[0],
    };
    known = { ...fresh, ...(await teller.fetch?.(fresh)) };
    fetchedAt = startedAt;
    if (older) older = { from: older.from, claims: (await evidenceFrom(older.from)).claims };
  }

  // A page of rows that are all at hand.
  function paged(id, rows, size, drawRows) {
    const offset = offsets.get(id) < rows.length ? offsets.get(id) : 0;
    return [drawRows(rows.slice(offset, offset + size)), pager(offset, size, rows.length, (to) => (offsets.set(id, to), draw()))];
  }

  async function turnClaims(offset) {
    const size = teller.claims ?? CLAIMS_AT_ONCE;
    const from = offset - (offset % size);
    if (from !== (older?.from ?? 0)) older = from ? { from, claims: (await evidenceFrom(from)).claims } : null;
    offsets.set("claims", offset);
    draw();
  }

  function claimsCard() {
    const { total, claims } = known.evidence;
    if (!(offsets.get("claims") < total)) {
      offsets.set("claims", 0);
      older = null;
    }
    const offset = offsets.get("claims");
    const rows = (older?.claims ?? claims).slice(offset - (older?.from ?? 0)).slice(0, CLAIM_ROWS);
    return total > 0 && claimsTable(known, rows, pager(offset, CLAIM_ROWS, total, (to) => turnClaims(to).catch((error) => tell(error.message))));
  }

  const actionsOf = (told) => (may("trusted") ? told?.actions?.filter(Boolean) ?? [] : []);

  function head(told) {
    const waiting = known && sentSince(place, fetchedAt).some((entry) => isAbout(entry, { role, name }));
    const heading = isPreview ? html("h2", null, html("a", { href: place.subject(role, name) }, name)) : html("h1", null, name);
    return html("div", { class: "story-head", key: "head" },
      html("div", null,
        html("div", { class: "kicker" }, title(role)),
        html("div", { class: name.length > LONG_NAME ? "title long" : "title" }, heading, waiting ? tag("Sending…", "plain") : told?.badge)),
      html("div", { class: "buttons" },
        actionsOf(told).map(({ text, run, ...options }) => button(text, run, options)),
        told?.actions?.length > 0 && !may("trusted") && faint("This token cannot judge or erase.")));
  }

  function body(told) {
    if (!told) return notice(`No such ${role}`, "This scope holds nothing on that name. It may have left the window, or have been erased.");
    const figures = (told.figures ?? []).filter(Boolean).map(([value, text, tone = ""]) =>
      html("div", { class: `stat ${tone}` }, html("b", null, value), html("span", null, text)));
    return [
      html("section", { class: "card lead", key: "lead" },
        html("p", { class: "sentence" }, told.sentence),
        figures.length > 0 && html("div", { class: "stats" }, figures)),
      html("div", { class: "columns", key: "columns" },
        html("div", { class: "stack" }, told.main),
        html("div", { class: "stack" }, historyCard(known), told.side, decisionsCard(known))),
    ];
  }

  return {
    async load(goodFor = 0) {
      const isOutdated = performance.now() - fetchedAt >= goodFor || sentSince(place, fetchedAt).some((entry) => entry.state === "done");
      if (isOutdated) await (fetching ??= fetchAll().finally(() => (fetching = null)));
    },
    render() {
      const told = known && teller.tell(known);
      return html("article", { class: "story stack", key: `${role} ${name}` }, head(told), known ? body(told) : loading());
    },
    keys: () => Object.fromEntries(actionsOf(known && teller.tell(known))
      .filter((action) => action.shortcut).map(({ shortcut, text, run }) => [shortcut, [text, run]])),
  };
}
