import { calibration } from "../charts.js";
import { count, decimal } from "../format.js";
import { list, ringsPanel, spread } from "../panels.js";
import { claim } from "../stories/claim.js";
import { person } from "../stories/person.js";
import { provider } from "../stories/provider.js";
import { ring } from "../stories/ring.js";
import { link, meter, status, suspect, tag } from "../widgets.js";

const record = (place) => ({
  Provider: (row) => [link(place, "provider", row.provider), ...(row.verdict || row.ring ? [tag(row.verdict ? "deceptive" : "ring", "bad")] : [])],
  Score: (row) => decimal(row.score, 1),
  "Over peers": (row) => decimal(row.peer_score, 1),
  Scored: (row) => count(row.count),
  Calibration: (row) => calibration(row.calibration),
});
const UNSCORED = "Nobody has been scored yet. Providers are scored when claims get their outcomes.";

export const assertions = {
  about: "What to believe of each claim, and whose word has earned it.",
  search: "Find a claim, provider or ring",
  queue: "Unreviewed rings, and providers who do worse than the prior and than their peers.",
  person: "provider",
  thing: "claim",
  claim: "assertion",
  field: "probability",
  finding: "deceptive",
  charge: "deceptive",
  clearing: "They are cleared of any ring. Their weight still follows their record.",
  others: "Belief",
  othersInFull: "The pooled belief",
  subjects: { belief: "claim", reputation: "provider", ring: "ring" },
  gist: (made) => (made.claim ? meter(made.probability) : made.provider ? `score ${decimal(made.score, 1)}` : suspect(made.probability)),
  panels: [
    {
      heading: "Leaderboard",
      explanation: "Obvious claims raise a score, but not that over peers. A well calibrated provider's line follows the diagonal.",
      none: UNSCORED,
      load: list("reputation", "highest", record),
    },
    {
      heading: "Least credible",
      explanation: "A falling line says the opposite of what comes true.",
      none: UNSCORED,
      load: list("reputation", "lowest", record),
    },
    {
      heading: "Latest beliefs",
      explanation: "Open a claim to see who weighed most, or to settle it.",
      load: list("belief", "newest", (place) => ({
        Claim: (row) => link(place, "claim", row.claim),
        Belief: (row) => meter(row.probability),
        State: (row) => (row.status === "open" && row.respond ? tag("respond", "doubt") : status(row.status)),
        Providers: (row) => count(row.providers),
      })),
    },
    { heading: "Spread of beliefs", explanation: "On a log scale, the number of claims at each probability.", load: spread("belief", () => "", "claims", "Belief") },
    ringsPanel,
  ],
  stories: { provider: person, claim, ring },
  suspect: provider,
};
