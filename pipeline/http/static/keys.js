// Keyboard shortcuts. `keysOf` gives the present page's: for each key, what it does in words and in deed.

import { html } from "./dom.js";
import { ask } from "./review/ask.js";
import { facts } from "./widgets.js";

function showKeys(keys) {
  const described = Object.entries(keys).filter(([, [text]]) => text);
  const rows = [...described, ["?", ["Show these keys"]]].map(([name, [text]]) => [html("kbd", null, name), text]);
  ask({ heading: "Keys", body: facts(rows), cancel: "Close" });
}

export function listenForKeys(keysOf) {
  addEventListener("keydown", (press) => {
    // A filter keeps the focus once it is set, and must not swallow the next keys.
    const isTyping = press.target.closest("input, textarea, dialog, form select") || document.querySelector("dialog[open]");
    const isForControl = press.key === "Enter" && (press.repeat || press.target.closest("a, button, select, summary"));
    if (isTyping || isForControl || press.ctrlKey || press.metaKey || press.altKey) return;
    const keys = keysOf();
    const act = press.key === "?" ? () => showKeys(keys) : keys[press.key]?.[1];
    if (!act) return;
    press.preventDefault();
    act();
  });
}
