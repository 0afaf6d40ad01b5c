// Each stream's terms, and what its pages show:
//   person, thing, claim   its words for who speaks, what of, and what they say
//   field, finding         the field of a claim that holds what was said, and that of a verdict
//   subjects               the role that each decision type is about
//   panels, gist           its summary, and a decision in a few words
//   stories, suspect       the teller for each role (stories/story.js), and what stories/person.js needs

import { applications } from "./streams/applications.js";
import { assertions } from "./streams/assertions.js";
import { judgments } from "./streams/judgments.js";
import { ratings } from "./streams/ratings.js";
import { reports } from "./streams/reports.js";

export const STREAMS = { applications, ratings, judgments, reports, assertions };
