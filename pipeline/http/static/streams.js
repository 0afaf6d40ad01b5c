// What each stream's page shows. `subjects` names the field that each decision type is about.

import { calibration } from "./charts.js";
import { assurance, count, decimal, faint, meter, suspicion, tag, words } from "./dom.js";
import { camps, classMix, list, name, pendingChecks, spread } from "./panels.js";

const suspect = (chance) => meter(chance, { tone: suspicion(chance) });
const STATUS_TONES = { spammer: "bad", trusted: "good", true: "good", false: "bad" };
const status = (text) => tag(words(text), STATUS_TONES[text]);

const applications = {
  about: "Which class each applicant belongs in, allowing for lies.",
  search: "Find an applicant",
  subjects: { classification: "applicant", verification_request: "applicant" },
  gist: (made) => made.class ?? `check ${made.attribute}`,
  panels: [
    { heading: "Class mix", explanation: "Of the latest 500 applicants.", draw: classMix },
    {
      heading: "Chance of a liar",
      explanation: "On a log scale, the number of applicants at each chance.",
      draw: spread("classification", suspicion, "applicants"),
    },
    {
      heading: "Pending checks",
      explanation: "The newest verifications that are worth their price. Open one to answer it.",
      none: "Nobody is waiting for a check.",
      draw: pendingChecks,
    },
    {
      heading: "Most doubted",
      explanation: "Applicants most likely to be lying.",
      draw: list("classification", "highest", (view) => ({
        Applicant: (row) => name(view, row.applicant),
        Liar: (row) => suspect(row.liar_probability),
        Class: (row) => tag(row.class),
        "Answers in doubt": (row) => Object.keys(row.doubted).slice(0, 2).map((each) => tag(each, "doubt")),
      })),
    },
  ],
};

const ratings = {
  about: "Which accounts are fake, and which items they push or nuke.",
  search: "Find a user or an item",
  subjects: { attacker: "user", target: "item", recommendation: "user" },
  gist: (made) => (made.items ? `${made.items.length} items` : suspect(made.probability)),
  panels: [
    {
      heading: "Suspects",
      explanation: "Users most likely to be attackers, and what points to them.",
      draw: list("attacker", "highest", (view) => ({
        User: (row) => name(view, row.user),
        Attacker: (row) => suspect(row.probability),
        Signals: (row) => row.signals.slice(0, 2).map((each) => tag(words(each), "doubt")),
        Target: (row) => row.targets.slice(0, 1).map((each) => name(view, each)),
      })),
    },
    {
      heading: "Targets",
      explanation: "Items under attack, with their mean rating as given and without the attackers.",
      none: "No item seems to be under attack.",
      draw: list("target", "highest", (view) => ({
        Item: (row) => name(view, row.item),
        Attacked: (row) => suspect(row.probability),
        Way: (row) => tag(row.direction === "push" ? "▲ push" : "▼ nuke"),
        Suspects: (row) => count(row.suspects),
        "Given → trusted": (row) => [faint(`${row.mean_rating.toFixed(1)} → `), row.trusted_rating.toFixed(1)],
      })),
    },
    {
      heading: "Chance of an attacker",
      explanation: "On a log scale, the number of users at each chance.",
      draw: spread("attacker", suspicion, "users"),
    },
    {
      heading: "Recommendations",
      explanation: "The latest answers to requests.",
      none: "Nobody has asked yet. A request event gets its answer here.",
      draw: list("recommendation", "newest", (view) => ({
        User: (row) => name(view, row.user),
        "Best items": (row) => row.items.slice(0, 4).map((each) => tag(each.item)),
        Neighbours: (row) => count(row.neighbours),
      })),
    },
  ],
};

const judgments = {
  about: "What the crowd really means, and who is not really working.",
  search: "Find a task or a worker",
  subjects: { label: "task", worker: "worker", rejudge: "worker" },
  gist: (made) => made.label ?? made.status ?? `show ${made.task} again`,
  panels: [
    {
      heading: "Suspect workers",
      explanation: "Those most likely to be guessing or inverting.",
      draw: list("worker", "highest", (view) => ({
        Worker: (row) => name(view, row.worker),
        Spam: (row) => suspect(row.spam_probability),
        Verdict: (row) => (row.pattern ? tag(row.pattern, "bad") : status(row.status)),
        Skill: (row) => decimal(row.skill),
        Votes: (row) => count(row.judgments),
      })),
    },
    {
      heading: "Label confidence",
      explanation: "On a log scale, the number of tasks at each confidence.",
      draw: spread("label", assurance, "tasks"),
    },
    {
      heading: "Least certain labels",
      explanation: "These gain most from another vote. Open one to give it a gold label.",
      draw: list("label", "lowest", (view) => ({
        Task: (row) => name(view, row.task),
        Label: (row) => tag(row.label),
        Confidence: (row) => meter(row.confidence, { tone: assurance(row.confidence) }),
        Votes: (row) => count(row.votes),
      })),
    },
    {
      heading: "Chance of spam",
      explanation: "On a log scale, the number of workers at each chance.",
      draw: spread("worker", suspicion, "workers"),
    },
  ],
};

const quality = (view) => ({
  Service: (row) => name(view, row.service),
  Quality: (row) => meter(row.quality, { spread: row.uncertainty }),
  Reports: (row) => count(row.reports),
});

const reports = {
  about: "Which services are good, however many reporters lie.",
  search: "Find a service, reporter or client",
  subjects: { service: "service", reporter: "reporter", selection: "client" },
  gist: (made) =>
    made.services ? `${made.services.length} services` : made.reporter ? suspect(made.deceptive_probability) : meter(made.quality),
  panels: [
    {
      heading: "The two camps",
      explanation: "Each dot is a recent reporter: the chance of deceit runs across, their reports up.",
      draw: camps,
    },
    {
      heading: "Best services",
      explanation: "The pale band is the uncertainty.",
      draw: list("service", "highest", quality),
    },
    {
      heading: "Deceptive reporters",
      explanation: "Those most likely to deceive, and how.",
      draw: list("reporter", "highest", (view) => ({
        Reporter: (row) => name(view, row.reporter),
        Deceptive: (row) => suspect(row.deceptive_probability),
        How: (row) => ["inverting", "stuffing", "disrepute", "noisy"].filter((way) => row[way] > 0.5).map((way) => tag(way, "bad")),
        Reports: (row) => count(row.reports),
      })),
    },
    { heading: "Worst services", explanation: "The lowest qualities.", draw: list("service", "lowest", quality) },
  ],
};

const record = (view) => ({
  Provider: (row) => name(view, row.provider),
  Score: (row) => decimal(row.score, 1),
  Mean: (row) => decimal(row.mean),
  Scored: (row) => count(row.count),
  Calibration: (row) => calibration(row.calibration),
});
const UNSCORED = "Nobody has been scored yet. Providers are scored when claims get their outcomes.";

const assertions = {
  about: "What to believe of each claim, and whose word has earned it.",
  search: "Find a claim or a provider",
  subjects: { belief: "claim", reputation: "provider" },
  gist: (made) => (made.claim ? meter(made.probability) : `score ${decimal(made.score, 1)}`),
  panels: [
    {
      heading: "Leaderboard",
      explanation: "A well calibrated provider's line follows the diagonal.",
      none: UNSCORED,
      draw: list("reputation", "highest", record),
    },
    {
      heading: "Least credible",
      explanation: "A falling line says the opposite of what comes true.",
      none: UNSCORED,
      draw: list("reputation", "lowest", record),
    },
    {
      heading: "Latest beliefs",
      explanation: "Open a claim to see who weighed most, or to settle it.",
      draw: list("belief", "newest", (view) => ({
        Claim: (row) => name(view, row.claim),
        Belief: (row) => meter(row.probability),
        State: (row) => (row.status === "open" && row.respond ? tag("respond", "doubt") : status(row.status)),
        Providers: (row) => count(row.providers),
      })),
    },
    { heading: "Spread of beliefs", explanation: "On a log scale, the number of claims at each probability.", draw: spread("belief", () => "", "claims") },
  ],
};

export const STREAMS = { applications, ratings, judgments, reports, assertions };
