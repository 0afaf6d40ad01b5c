import { suspicion } from "../format.js";
import { classMix, list, pendingChecks, spread } from "../panels.js";
import { application } from "../stories/application.js";
import { link, suspect, tag } from "../widgets.js";

export const applications = {
  about: "Which class each applicant belongs in, allowing for lies.",
  search: "Find an applicant",
  queue: "Checks that are worth their price, then doubted applicants, the costliest first.",
  person: "applicant",
  claim: "application",
  subjects: { classification: "applicant", verification_request: "applicant" },
  gist: (made) => made.class ?? `check ${made.attribute}`,
  panels: [
    { heading: "Class mix", explanation: "Of the latest 500 applicants.", load: classMix },
    {
      heading: "Chance of a liar",
      explanation: "On a log scale, the number of applicants at each chance.",
      load: spread("classification", suspicion, "applicants", "Chance of a liar"),
    },
    {
      heading: "Pending checks",
      explanation: "The newest verifications that are worth their price. Open one to answer it.",
      none: "Nobody is waiting for a check.",
      load: pendingChecks,
    },
    {
      heading: "Most doubted",
      explanation: "Applicants most likely to be lying.",
      load: list("classification", "highest", (place) => ({
        Applicant: (row) => link(place, "applicant", row.applicant),
        Liar: (row) => suspect(row.liar_probability),
        Class: (row) => tag(row.class),
        "Answers in doubt": (row) => Object.keys(row.doubted).slice(0, 2).map((each) => tag(each, "doubt")),
      })),
    },
  ],
  stories: { applicant: application },
};
