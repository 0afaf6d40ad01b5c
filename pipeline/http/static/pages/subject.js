// A subject's own page.

import { outbox } from "../review/outbox.js";
import { openStory } from "../stories/story.js";

// Evidence is costly in a large scope.
const EVERY_MS = 10_000;
// What a verdict changes in others is decided once the scope has been flushed.
const AFTERMATH_MS = 2500;

export function subjectPage(place, subject, tools) {
  const story = openStory(place, subject, tools);
  outbox.addEventListener("settled", () => setTimeout(tools.reload, AFTERMATH_MS), { signal: tools.signal });
  return { title: subject.name, every: EVERY_MS, load: story.load, render: story.render, keys: story.keys };
}
