import { html } from "../dom.js";
import { count, listed, suspicion } from "../format.js";
import { list, ringsPanel, spread } from "../panels.js";
import { signalTag } from "../signals.js";
import { person, reasons } from "../stories/person.js";
import { item } from "../stories/rated.js";
import { ring } from "../stories/ring.js";
import { card, faint, link, suspect, tag } from "../widgets.js";

export const ratings = {
  about: "Which accounts are fake, and which items they push or nuke.",
  search: "Find a user, item or ring",
  queue: "Unreviewed rings and suspects, those with the most ratings at stake first.",
  person: "user",
  thing: "item",
  claim: "rating",
  field: "rating",
  finding: "attacker",
  charge: "an attacker",
  clearing: "Their ratings will count in full, whatever the model finds.",
  others: "Others",
  othersInFull: "What the others said",
  subjects: { attacker: "user", target: "item", recommendation: "user", ring: "ring" },
  gist: (made) => (made.items ? `${made.items.length} items` : suspect(made.probability)),
  panels: [
    {
      heading: "Suspects",
      explanation: "Users most likely to be attackers, and what points to them.",
      load: list("attacker", "highest", (place) => ({
        User: (row) => link(place, "user", row.user),
        Attacker: (row) => suspect(row.probability),
        Signals: (row) => row.signals.slice(0, 2).map((each) => signalTag(each, "person")),
        Target: (row) => row.targets.slice(0, 1).map((each) => link(place, "item", each)),
      })),
    },
    {
      heading: "Targets",
      explanation: "Items under attack, with their mean rating as given and as we trust it.",
      none: "No item seems to be under attack.",
      load: list("target", "highest", (place) => ({
        Item: (row) => link(place, "item", row.item),
        Attacked: (row) => suspect(row.probability),
        Way: (row) => tag(row.direction === "push" ? "▲ push" : "▼ nuke"),
        Suspects: (row) => count(row.suspects),
        "Given → trusted": (row) => [faint(`${row.mean_rating.toFixed(1)} → `), row.trusted_rating.toFixed(1)],
      })),
    },
    ringsPanel,
    {
      heading: "Chance of an attacker",
      explanation: "On a log scale, the number of users at each chance.",
      load: spread("attacker", suspicion, "users", "Chance of an attacker"),
    },
    {
      heading: "Recommendations",
      explanation: "The latest answers to requests.",
      none: "Nobody has asked yet. A request event gets its answer here.",
      load: list("recommendation", "newest", (place) => ({
        User: (row) => link(place, "user", row.user),
        "Best items": (row) => row.items.slice(0, 3).map((each) => link(place, "item", each.item)),
        Neighbours: (row) => count(row.neighbours),
      })),
    },
  ],
  stories: { user: person, item, ring },
  suspect: {
    type: "attacker",
    chance: (made) => made.probability,
    signals: (made) => made.signals,
    workings: (made) => [
      suspect(made.probability),
      made.signals.length ? reasons(made.signals, "person") : html("p", { class: "faint" }, "No signal points to them."),
    ],
    cards: ({ place, made: { recommendation } }) => recommendation?.items.length > 0 &&
      card("Last recommended to them", recommendation.reason, html("p", null, listed(recommendation.items.map((each) => link(place, "item", each.item)), 10))),
  },
};
