// What the analyst has sent, and what became of it. A page moves on at once, and the tray says
// "done" only when a worker has stored the event.

import { publish } from "../api.js";
import { html, show } from "../dom.js";
import { button } from "../widgets.js";

const SHOWN_MS = 6000;
const SHOWN_DONE = 2;
const KEPT = 200;
const NO_WORKER = 504;
const PAUSE_MS = 500;

// It tells of every `change`, and when something has `settled`.
export const outbox = new EventTarget();

// Oldest first. A `state` is waiting, done or failed.
let entries = [];
const sending = new Set();
const tray = document.querySelector("#outbox");

export const sentTo = (place) => entries.filter((entry) => entry.place.id === place.id);
export const isAbout = (entry, { role, name }) => entry.subject?.role === role && entry.subject.name === name;

// Those that a read which began at that time cannot show yet.
export const sentSince = (place, time) =>
  sentTo(place).filter((entry) => entry.state === "waiting" || (entry.state === "done" && entry.settledAt > time));

// `doing` and `done` say it in words, and `undo` may take it back. `onSettled` gets the entry.
export function send(place, event, details) {
  const id = Array.from(crypto.getRandomValues(new Uint32Array(3)), (each) => each.toString(36)).join("");
  const entry = { ...details, place, state: "waiting", event: { ...event, scope: place.scope, id: `dashboard:${id}` } };
  entries = [...entries.filter((each, at) => each.state === "waiting" || at >= entries.length - KEPT), entry];
  changed();
  deliver(place.stream);
}

// One request at a time for each stream keeps a verdict ahead of its taking back. Events that are sent
// again have the same ids, so they count once.
async function deliver(stream) {
  if (sending.has(stream)) return;
  sending.add(stream);
  const due = () => entries.filter((entry) => entry.state === "waiting" && entry.place.stream === stream);
  for (let batch = due(); batch.length; batch = due()) {
    try {
      const { errors } = await publish(stream, batch.map((entry) => entry.event));
      const reasons = new Map(errors.map(({ index, reason }) => [index, `It was refused: ${reason}`]));
      batch.forEach((entry, index) => settle(entry, reasons.get(index)));
    } catch (error) {
      const isRefusal = error.status >= 400 && error.status < 500;
      for (const entry of batch) {
        if (error.status === NO_WORKER) entry.remark = "No worker has taken it yet. It counts once one does.";
        else settle(entry, `${isRefusal ? "It was refused" : "It may not have arrived"}: ${error.message}`);
      }
    }
    changed();
    if (batch[0].state === "waiting") await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    else outbox.dispatchEvent(new Event("settled"));
  }
  sending.delete(stream);
}

function settle(entry, fault) {
  Object.assign(entry, { state: fault ? "failed" : "done", remark: fault, settledAt: performance.now() });
  if (!fault) setTimeout(() => dismiss(entry), SHOWN_MS);
  entry.onSettled?.(entry);
}

export function dismiss(entry) {
  entry.isDismissed = true;
  drawTray();
}

function changed() {
  drawTray();
  outbox.dispatchEvent(new Event("change"));
}

function drawTray() {
  const open = entries.filter((entry) => !entry.isDismissed);
  const recent = open.filter((entry) => entry.state === "done").slice(-SHOWN_DONE);
  show(tray, open.filter((entry) => entry.state !== "done" || recent.includes(entry)).map((entry) =>
    html("div", { class: `toast ${entry.state}`, key: entry.event.id },
      html("i"),
      html("div", null,
        { waiting: `${entry.doing}…`, done: entry.done, failed: `${entry.doing} failed.` }[entry.state],
        entry.remark && html("p", null, entry.remark)),
      entry.state === "failed" ? button("Dismiss", () => dismiss(entry)) : entry.undo && button("Take back", entry.undo))));
}

addEventListener("beforeunload", (leaving) => entries.some((entry) => entry.state === "waiting") && leaving.preventDefault());
