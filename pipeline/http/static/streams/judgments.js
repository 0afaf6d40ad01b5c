import { html } from "../dom.js";
import { assurance, count, decimal, listed, percent, suspicion } from "../format.js";
import { list, ringsPanel, spread } from "../panels.js";
import { person, reasons } from "../stories/person.js";
import { ring } from "../stories/ring.js";
import { task } from "../stories/task.js";
import { card, facts, faint, link, meter, status, suspect, tag } from "../widgets.js";

// A number comes with its standard error, and each of several labels has a tag of its own.
const answer = (row) => {
  if (row.value !== undefined) return `${Number(row.value.toPrecision(6))} ± ${Number(row.uncertainty.toPrecision(2))}`;
  if (!row.labels) return tag(row.label);
  return row.labels.length ? row.labels.slice(0, 3).map((each) => tag(each)) : faint("none");
};

export const judgments = {
  about: "What the crowd really means, and who is not really working.",
  search: "Find a task, worker or ring",
  queue: "Unreviewed rings and suspects, those with the most votes at stake first.",
  person: "worker",
  thing: "task",
  claim: "vote",
  field: "label",
  finding: "spammer",
  charge: "a spammer",
  clearing: "All their votes will count, whatever the model finds.",
  others: "Decided",
  othersInFull: "The decided answer",
  subjects: { label: "task", worker: "worker", rejudge: "worker", assignment: "worker", ring: "ring" },
  gist: (made) => {
    if (made.type === "ring") return `${count(made.size)} members`;
    if (made.type === "assignment") return `${count(made.tasks.length)} tasks`;
    return made.label ?? made.status ?? `show ${made.task} again`;
  },
  panels: [
    {
      heading: "Suspect workers",
      explanation: "Those most likely to be guessing, inverting or copying.",
      load: list("worker", "highest", (place) => ({
        Worker: (row) => link(place, "worker", row.worker),
        Spam: (row) => suspect(row.spam_probability),
        Status: (row) => (row.pattern ? tag(row.pattern, "bad") : status(row.status)),
        Skill: (row) => decimal(row.skill),
        Votes: (row) => count(row.judgments),
      })),
    },
    {
      heading: "Label confidence",
      explanation: "On a log scale, the number of tasks at each confidence.",
      load: spread("label", assurance, "tasks", "Confidence"),
    },
    {
      heading: "Least certain labels",
      explanation: "These gain most from another vote. Open one to give it a gold label.",
      load: list("label", "lowest", (place) => ({
        Task: (row) => link(place, "task", row.task),
        Label: answer,
        Confidence: (row) => meter(row.confidence, { tone: assurance(row.confidence) }),
        Votes: (row) => count(row.votes),
      })),
    },
    {
      heading: "Chance of spam",
      explanation: "On a log scale, the number of workers at each chance.",
      load: spread("worker", suspicion, "workers", "Chance of spam"),
    },
    ringsPanel,
    {
      heading: "Latest assignments",
      explanation: "What each worker was last sent. Gold and repeats are among the tasks.",
      none: "No worker has asked for tasks.",
      load: list("assignment", "newest", (place) => ({
        Worker: (row) => link(place, "worker", row.worker),
        Tasks: (row) => count(row.tasks.length),
        First: (row) => row.tasks.slice(0, 2).map((each) => link(place, "task", each)),
      })),
    },
  ],
  stories: { worker: person, task, ring },
  suspect: {
    type: "worker",
    chance: (made) => made.spam_probability,
    signals: (made) => (made.pattern ? [made.pattern] : []),
    workings: (made) => [
      suspect(made.spam_probability),
      made.pattern && reasons([made.pattern], "person"),
      facts([
        made.skill != null && ["Skill", [decimal(made.skill), faint(" (0 is guessing, 1 is always right)")]],
        made.gold_judged > 0 && ["Gold tasks", `${count(made.gold_right)} right of ${count(made.gold_judged)}`],
        made.repeat_score != null && ["Repeats", [decimal(made.repeat_score), faint(" (0 is chance, 1 is always the same)")]],
        made.saving_score != null && ["Last round", `${percent(made.saving_score / 100)} of repeats answered the same`],
        made.overused_label != null && ["Overuses", tag(made.overused_label, "plain")],
      ]),
    ],
    cards: ({ place, made: { assignment } }) => assignment?.tasks.length > 0 &&
      card("Last assigned to them", null, html("p", null, listed(assignment.tasks.map((each) => link(place, "task", each)), 10))),
  },
};
