import { html } from "../dom.js";
import { count, title } from "../format.js";
import { camps, list, ringsPanel } from "../panels.js";
import { phrase } from "../signals.js";
import { client } from "../stories/client.js";
import { person } from "../stories/person.js";
import { service } from "../stories/rated.js";
import { ring } from "../stories/ring.js";
import { facts, link, meter, suspect, tag } from "../widgets.js";

const WAYS = ["inverting", "stuffing", "disrepute", "noisy", "colluding"];
const NOTABLE = 0.25;

const quality = (place) => ({
  Service: (row) => link(place, "service", row.service),
  Quality: (row) => meter(row.quality, { spread: row.uncertainty }),
  Reports: (row) => count(row.reports),
});

export const reports = {
  about: "Which services are good, however many reporters lie.",
  search: "Find a service, reporter or ring",
  queue: "Unreviewed rings and suspects, those with the most reports at stake first.",
  person: "reporter",
  thing: "service",
  claim: "report",
  field: "rating",
  finding: "deceptive",
  charge: "deceptive",
  clearing: "Their reports will be believed, whatever the model finds.",
  erasedToo: "The name goes as a reporter and as a client, and as a service unless the setting peers is false. ",
  others: "Others",
  othersInFull: "What the others said",
  subjects: { service: "service", reporter: "reporter", selection: "client", ring: "ring" },
  gist: (made) => {
    if (made.services) return `${made.services.length} services`;
    return made.service ? meter(made.quality) : suspect(made.deceptive_probability ?? made.probability);
  },
  panels: [
    {
      heading: "The two camps",
      explanation: "Each dot is a recent reporter.",
      load: camps,
    },
    {
      heading: "Best services",
      explanation: "The pale band is the uncertainty.",
      load: list("service", "highest", quality),
    },
    {
      heading: "Deceptive reporters",
      explanation: "Those most likely to deceive, and how.",
      load: list("reporter", "highest", (place) => ({
        Reporter: (row) => link(place, "reporter", row.reporter),
        Deceptive: (row) => suspect(row.deceptive_probability),
        How: (row) => [
          ...["verdict", "inverting", "stuffing", "disrepute", "noisy"].filter((way) => row[way] > 0.5).map((way) => tag(way, "bad")),
          ...(row.ring ? [link(place, "ring", row.ring)] : []),
        ],
        Reports: (row) => count(row.reports),
      })),
    },
    { heading: "Worst services", explanation: "The lowest qualities.", load: list("service", "lowest", quality) },
    ringsPanel,
  ],
  stories: { reporter: person, service, ring, client },
  suspect: {
    type: "reporter",
    chance: (made) => made.deceptive_probability,
    signals: (made) => WAYS.filter((way) => made[way] >= NOTABLE).sort((one, other) => made[other] - made[one]),
    workings: (made) => facts([
      ["In any way", suspect(made.deceptive_probability)],
      ...WAYS.map((way) => [title(way), [suspect(made[way] ?? 0), made[way] >= NOTABLE && html("small", null, phrase(way, "person"))]]),
    ]),
  },
};
