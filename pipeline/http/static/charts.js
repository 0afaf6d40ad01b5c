import { count, percent, svg } from "./dom.js";

const LEVELS = [0, 1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6];
const HEIGHT = 290;
const LEFT = 40;
const BOTTOM = HEIGHT - 22;

const points = (pairs) => pairs.map((pair) => pair.map((each) => each.toFixed(1)).join(",")).join(" ");

export function trend(values, tone = "") {
  const top = Math.max(...values) || 1;
  const line = values.map((value, step) => [(100 * step) / (values.length - 1), 29 - (27 * value) / top]);
  return svg("svg", { class: `chart trend ${tone}`, viewBox: "0 0 100 30", preserveAspectRatio: "none", "aria-hidden": true },
    svg("polygon", { class: "area", points: points([[0, 30], ...line, [100, 30]]) }),
    svg("polyline", { class: "line", points: points(line) }));
}

// A probability runs across, and a count runs up on a log scale, where a few liars still show.
function plot(width, least, most, label, draw) {
  const [bottom, top] = [Math.log1p(least), Math.log1p(Math.max(most, least + 10))];
  const x = (share) => LEFT + share * (width - LEFT - 14);
  const y = (amount) => BOTTOM - ((BOTTOM - 10) * (Math.log1p(amount) - bottom)) / (top - bottom);
  const levels = LEVELS.filter((level) => level >= least && Math.log1p(level) <= top);
  return svg("svg", { class: "chart", viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": label },
    levels.map((level) => [
      svg("line", { class: "rule", x1: LEFT, x2: x(1), y1: y(level), y2: y(level) }),
      svg("text", { x: LEFT - 8, y: y(level) + 4, "text-anchor": "end" }, level < 1e3 ? level : `${level / 1e3}k`),
    ]),
    [0, 0.25, 0.5, 0.75, 1].map((share) =>
      svg("text", { x: x(share), y: HEIGHT - 4, "text-anchor": "middle" }, percent(share))),
    draw(x, y));
}

export function histogram(width, { edges, counts }, toneOf, noun) {
  return plot(width, 0, Math.max(...counts), `The number of ${noun} at each probability`, (x, y) =>
    counts.map((amount, band) => {
      if (!amount) return null;
      const [low, high] = edges.slice(band, band + 2);
      const box = { x: x(low) + 1, width: x(high) - x(low) - 2, y: y(amount), height: BOTTOM - y(amount), rx: 2 };
      return svg("rect", { class: `mark ${toneOf((low + high) / 2)}`, ...box },
        svg("title", null, `${count(amount)} ${noun} from ${percent(low)} to ${percent(high)}`));
    }));
}

// Each dot has a name, a share, an amount and a tone.
export function scatter(width, dots, label, onPick) {
  const amounts = dots.map((dot) => dot.amount);
  return plot(width, 0.6 * Math.min(...amounts), 1.2 * Math.max(...amounts), label, (x, y) =>
    dots.map(({ name, share, amount, tone }) =>
      svg("circle", { class: `mark clickable ${tone}`, cx: x(share), cy: y(amount), r: 5, onclick: () => onPick(name) },
        svg("title", null, `${name}: ${percent(share)}`))));
}

// A provider who means what they say lies along the diagonal.
export function calibration(bands) {
  const line = bands.map((band) => [2 + 60 * band.asserted, 28 - 26 * band.observed]);
  const total = bands.reduce((sum, band) => sum + band.count, 0);
  const miss = bands.reduce((sum, band) => sum + band.count * Math.abs(band.asserted - band.observed), 0) / total;
  const tone = miss < 0.15 ? "good" : miss < 0.3 ? "doubt" : "bad";
  return svg("svg", { class: `chart calibration ${tone}`, viewBox: "0 0 64 30", role: "img" },
    svg("title", null, total ? `Off by ${percent(miss)} on average` : "Nothing scored yet"),
    svg("line", { class: "rule", x1: 2, y1: 28, x2: 62, y2: 2 }),
    svg("polyline", { class: "line", points: points(line) }),
    line.map(([cx, cy]) => svg("circle", { class: "mark", cx, cy, r: 1.6 })));
}
