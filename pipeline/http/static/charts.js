// The charts of the overview and of a stream's summary.

import { svg } from "./dom.js";
import { count, percent, sum } from "./format.js";
import { box, dot, logarithmic, plot, points, shares, tip } from "./plot.js";

const HEIGHT = 240;
const GAP = 0.002;

export function trend(values, tone = "") {
  const top = Math.max(...values) || 1;
  const line = values.map((value, step) => [(100 * step) / (values.length - 1), 29 - (27 * value) / top]);
  return svg("svg", { class: `chart trend ${tone}`, viewBox: "0 0 100 30", preserveAspectRatio: "none", "aria-hidden": true },
    svg("polygon", { class: "area", points: points([[0, 30], ...line, [100, 30]]) }),
    svg("polyline", { class: "line", points: points(line) }));
}

// The count runs up on a log scale, where a few liars still show.
export function histogram({ edges, counts }, toneOf, noun, measure) {
  const up = logarithmic(0, Math.max(...counts), `Number of ${noun}`);
  return plot({ label: `The number of ${noun} at each probability`, across: shares(measure), up, height: HEIGHT },
    counts.map((amount, band) => {
      const [low, high] = edges.slice(band, band + 2);
      const title = `${count(amount)} ${noun} from ${percent(low)} to ${percent(high)}`;
      return amount > 0 && box(low + GAP, high - GAP, 0, up.at(amount), toneOf((low + high) / 2), title);
    }));
}

// Each dot has a name, a share, an amount, a tone and an href.
export function scatter(dots, label, measure, amountTitle) {
  const amounts = dots.map((each) => each.amount);
  const up = logarithmic(0.6 * Math.min(...amounts), 1.2 * Math.max(...amounts), amountTitle);
  return plot({ label, across: shares(measure), up, height: HEIGHT },
    dots.map(({ name, share, amount, tone, href }) => dot(share, up.at(amount), { tone, href, title: `${name}: ${percent(share)}` })));
}

// A provider who means what they say lies along the diagonal.
export function calibration(bands) {
  const line = bands.map((band) => [2 + 60 * band.asserted, 28 - 26 * band.observed]);
  const total = sum(bands.map((band) => band.count));
  const miss = sum(bands.map((band) => band.count * Math.abs(band.asserted - band.observed))) / total;
  const tone = miss < 0.15 ? "good" : miss < 0.3 ? "doubt" : "bad";
  return svg("svg", { class: `chart calibration ${tone}`, viewBox: "0 0 64 30", role: "img" },
    tip(total ? `Off by ${percent(miss)} on average` : "Nothing scored yet"),
    svg("line", { class: "rule", x1: 2, y1: 28, x2: 62, y2: 2 }),
    svg("polyline", { class: "line", points: points(line) }),
    line.map(([cx, cy]) => svg("circle", { class: "mark", cx, cy, r: 1.6 })));
}
