// Picks the page from the address, and keeps it fresh.

import { keepToken } from "./api.js";
import { card, html, show, title } from "./dom.js";
import { overviewPage } from "./overview-page.js";
import { streamPage } from "./stream-page.js";
import { STREAMS } from "./streams.js";

const REFRESH_MS = 2000;
const [nav, main, notice] = ["nav", "main", "#notice"].map((each) => document.querySelector(each));
let visit = new AbortController();

function tell(message) {
  notice.textContent = message;
  notice.hidden = !message;
}

function askForToken() {
  const box = html("input", { type: "password", "aria-label": "Token", required: "", pattern: "[!-~]+", size: 36 });
  const onsubmit = (submission) => (submission.preventDefault(), keepToken(box.value), route());
  const refused = sessionStorage.getItem("token") ? "That token is not known. " : "";
  const form = html("form", { onsubmit }, box, html("button", null, "Sign in"));
  main.replaceChildren(card("Sign in", `${refused}Enter a token with the right to read.`, form));
  box.focus();
}

async function route() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const [path, query] = location.hash.slice(2).split("?");
  const stream = Object.hasOwn(STREAMS, path) ? path : "";
  const page = stream ? streamPage(stream, new URLSearchParams(query).get("scope"), signal) : overviewPage();
  document.title = `${title(stream || "overview")} · Askance`;
  show(nav, ["", ...Object.keys(STREAMS)].map((name) =>
    html("a", { href: `#/${name}`, "aria-current": name === stream && "page" }, title(name || "overview"))));
  nav.querySelector("[aria-current]").scrollIntoView({ block: "nearest", inline: "nearest" });
  main.replaceChildren(...page.elements);
  document.querySelector("#subject").close();
  tell("");

  while (!signal.aborted) {
    const fault = document.hidden ? null : await page.refresh().then(() => null, (error) => error);
    if (signal.aborted) return;
    if (fault?.status === 401) return askForToken();
    tell(fault ? fault.message : "");
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
  }
}

const root = document.documentElement;
root.dataset.theme = localStorage.getItem("theme") ?? "";
document.querySelector("#theme").addEventListener("click", () => {
  const dark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  localStorage.setItem("theme", (root.dataset.theme = dark ? "light" : "dark"));
});

addEventListener("hashchange", route);
route();
