// Picks the page from the address, and keeps it fresh. A page has a `title`, `load()`, which fetches,
// `render()`, which only draws what was fetched, `every`, the milliseconds between loads, and perhaps `keys`.

import { holdAddress, readAddress } from "./address.js";
import { keepToken, token } from "./api.js";
import { html, show } from "./dom.js";
import { title } from "./format.js";
import { listenForKeys } from "./keys.js";
import { overviewPage } from "./pages/overview.js";
import { signInPage } from "./pages/sign-in.js";
import { streamPage } from "./pages/stream.js";
import { closeQuestion } from "./review/ask.js";
import { outbox } from "./review/outbox.js";
import { may, openSession, session } from "./session.js";
import { STREAMS } from "./streams.js";
import { loading } from "./widgets.js";

const RETRY_MS = 2000;
// A page that is slow to load rests for longer, so that open tabs cannot keep a server busy.
const [REST_PER_LOAD, LONGEST_REST_MS] = [4, 20_000];
const [nav, main, notice, signOut] = ["header nav", "main", "#notice", "#sign-out"].map((each) => document.querySelector(each));
let visit = new AbortController();
let page = null;

function tell(message) {
  if (notice.textContent !== message) notice.textContent = message;
  notice.hidden = !message;
}

function pick(address, tools) {
  if (!session.rights) {
    return { title: "Loading", render: loading, load: () => openSession().then(() => tools.signal.aborted || route()), every: RETRY_MS };
  }
  if (!may("read")) return signInPage("That token lacks the right to read.", signIn);
  return Object.hasOwn(STREAMS, address.stream) ? streamPage(address, tools) : overviewPage(tools);
}

function signIn(given) {
  keepToken(given);
  session.rights = null;
  route();
}

function route() {
  const address = readAddress();
  const stream = Object.hasOwn(STREAMS, address.stream) ? address.stream : "";
  show(nav, ["", ...Object.keys(STREAMS)].map((name) =>
    html("a", { href: `#/${name}`, "aria-current": name === stream && "page" }, title(name || "overview"))));
  nav.querySelector("[aria-current]").scrollIntoView({ block: "nearest", inline: "nearest" });
  scrollTo(0, 0);
  open((tools) => pick(address, tools));
}

async function open(make) {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  let [isDue, wake] = [true, () => {}];
  const draw = () => signal.aborted || show(main, own.render());
  const reload = () => ((isDue = true), wake());
  const own = (page = make({ signal, draw, reload, tell, ...holdAddress(signal) }));
  outbox.addEventListener("change", draw, { signal });
  outbox.addEventListener("settled", reload, { signal });
  document.addEventListener("visibilitychange", reload, { signal });
  document.title = `${own.title} · Askance`;
  signOut.hidden = !token();
  closeQuestion();
  tell("");
  draw();
  main.querySelector("[autofocus]")?.focus();

  while (own.load && !signal.aborted) {
    isDue = false;
    const startedAt = performance.now();
    const fault = document.hidden ? null : await own.load().then(() => null, (error) => error);
    if (signal.aborted) return;
    if (fault?.status === 401) return open(() => signInPage(token() ? "That token is not known." : "", signIn));
    tell(fault ? `${fault.message.replace(/\.$/, "")}. Trying again…` : "");
    draw();
    if (fault && fault.status === undefined) reportError(fault);
    const rest = Math.max(fault ? RETRY_MS : own.every, Math.min(LONGEST_REST_MS, REST_PER_LOAD * (performance.now() - startedAt)));
    if (!isDue) await new Promise((resolve) => setTimeout((wake = resolve), rest));
  }
}

const root = document.documentElement;
root.dataset.theme = localStorage.getItem("theme") ?? "";
document.querySelector("#theme").addEventListener("click", () => {
  const dark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  localStorage.setItem("theme", (root.dataset.theme = dark ? "light" : "dark"));
});
signOut.addEventListener("click", () => (keepToken(null), location.reload()));

listenForKeys(() => page.keys?.() ?? {});
addEventListener("hashchange", route);
route();
