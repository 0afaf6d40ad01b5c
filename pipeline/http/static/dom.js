// Every page is built with these. Strings only ever become text nodes, so users' text stays text.

const handlers = new WeakMap();

function listen(element, wanted) {
  for (const name of Object.keys(handlers.get(element) ?? {})) element[name] = null;
  handlers.set(Object.assign(element, wanted), wanted);
}

// `key` tells an element from its siblings, so that `show` knows it again wherever it moves.
function fill(element, attributes, children) {
  const own = {};
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value === false || value == null) continue;
    // A handler that happened to return false would cancel its event.
    if (name.startsWith("on")) own[name] = (event) => void value(event);
    else if (name === "style") Object.entries(value).forEach((pair) => element.style.setProperty(...pair));
    else element.setAttribute(name === "key" ? "data-key" : name, value);
  }
  listen(element, own);
  element.append(...children.flat(Infinity).filter((child) => child != null && child !== false && child !== ""));
  return element;
}

export const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Changes only what differs, so that focus, selections and half-typed text survive a refresh.
export function show(holder, ...children) {
  const focused = document.activeElement;
  mendChildren(holder, html("div", null, children));
  if (focused?.isConnected && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

// A link that has the focus must never come to lead elsewhere.
const identity = (node) => `${node.nodeName} ${node.dataset?.key ?? node.getAttribute?.("href") ?? ""}`;

function mendChildren(holder, fresh) {
  const spare = Map.groupBy(holder.childNodes, identity);
  const wanted = [...fresh.childNodes].map((node) => mend(spare.get(identity(node))?.shift(), node));
  for (const node of [...spare.values()].flat()) node.remove();
  wanted.forEach((node, place) => {
    const there = holder.childNodes[place] ?? null;
    if (node !== there) holder.insertBefore(node, there);
  });
}

function mend(old, fresh) {
  if (!old) return fresh;
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) === value) continue;
    // The content security policy allows a style only by this way.
    if (name === "style") old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  listen(old, handlers.get(fresh));
  mendChildren(old, fresh);
  return old;
}
