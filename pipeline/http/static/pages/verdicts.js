// Who decided what, and when.

import { html } from "../dom.js";
import { moment, title } from "../format.js";
import { isAbout, sentSince } from "../review/outbox.js";
import { askForVerdict, verdictTag } from "../review/verdicts.js";
import { may } from "../session.js";
import { button, faint, link, loading, notice, pager, table } from "../widgets.js";

const PAGE = 25;

export function verdictsPage(place, _query, { reload }) {
  let [page, askedAt, offset] = [null, 0, 0];

  const turnTo = (to) => ((offset = to), reload());
  const isSent = (row) => sentSince(place, askedAt).some((entry) => isAbout(entry, row));
  const takeBack = (row) => (isSent(row) ? faint("Sending…") : button("Take back", () => askForVerdict(place, row, null), { kind: "small" }));
  const columns = {
    Verdict: (row) => verdictTag(row.guilty),
    On: (row) => [faint(`${title(row.role)} `), link(place, row.role, row.name)],
    By: (row) => html("span", { class: "text" }, row.by ?? faint("not given")),
    Reason: (row) => html("span", { class: "text" }, row.reason ?? faint("–")),
    When: (row) => html("time", null, moment(row.time)),
    ...(may("trusted") && { "": takeBack }),
  };

  function body() {
    if (!page) return loading();
    if (!page.total) return notice("No verdict stands", ["Confirm or clear someone in the ", html("a", { class: "link", href: place.address("queue") }, "review queue"), "."]);
    return html("section", { class: "card", key: "verdicts" },
      table(columns, page.verdicts, (row) => `${row.role} ${row.name}`),
      pager(offset, PAGE, page.total, turnTo));
  }

  return {
    title: "Verdicts",
    // It searches the whole scope.
    every: 20_000,
    async load() {
      [askedAt, page] = [performance.now(), await place.get("verdicts", { offset, limit: PAGE })];
      if (offset && !page.verdicts.length) turnTo(0);
    },
    render: () => [
      html("div", null, html("h1", null, "Verdicts"), html("p", { class: "faint" }, "Those that stand, newest first. A name's own page also has those that were replaced or taken back.")),
      body(),
    ],
  };
}
