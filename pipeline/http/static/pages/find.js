// The search: it goes straight on to the page of a name that means one subject.

import { html } from "../dom.js";
import { title } from "../format.js";
import { card, facts, link, loading, notice } from "../widgets.js";

export function findPage(place, name, { redirect }) {
  const { subjects, person, thing } = place.terms;
  let roles = null;

  async function rolesOf() {
    const { decisions } = await place.get("subject", { name });
    const found = new Set(decisions.map((made) => subjects[made.type]));
    // Some have claims, and no decision yet.
    for (const role of [person, thing].filter((each) => each && !found.has(each) && !found.has("ring"))) {
      const { total, verdicts } = await place.get("evidence", { name, role, limit: 1 });
      if (total || verdicts.length) found.add(role);
    }
    return [...found];
  }

  return {
    title: "Search",
    every: 10_000,
    async load() {
      roles = await rolesOf();
      if (roles.length === 1) redirect(place.subject(roles[0], name));
    },
    render() {
      if (!roles || roles.length === 1) return loading();
      if (!roles.length) return notice("Nothing by that name", ["This scope holds nothing on ", html("strong", null, name), ". Names match exactly."]);
      return card("That name means several things", "Choose one.", facts(roles.map((role) => [title(role), link(place, role, name)])));
    },
  };
}
