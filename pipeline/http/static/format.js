// Numbers, times and lists in words.

export const count = (number) => number.toLocaleString("en", { maximumFractionDigits: 0 });
export const decimal = (number, digits = 2) =>
  number == null ? "–" : number.toLocaleString("en", { maximumFractionDigits: digits, signDisplay: "negative" }).replace("-", "−");
export const percent = (share) => `${Math.round(100 * share)}%`;
export const words = (name) => name.replaceAll("_", " ");
export const title = (name) => name[0].toUpperCase() + words(name).slice(1);
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

export const date = (seconds, parts) => new Date(1000 * seconds).toLocaleString("en-GB", parts);
export const moment = (seconds) => (seconds == null ? "no time" : date(seconds, { dateStyle: "medium", timeStyle: "short" }));

const UNITS = [["day", 86_400], ["hour", 3600], ["minute", 60]];

export function period(seconds) {
  const [unit, length] = UNITS.find(([, each]) => seconds >= 2 * each) ?? ["second", 1];
  return counted(Math.max(1, Math.round(seconds / length)), unit);
}

// "a, b and c", of text or elements. Past `most`, the rest are counted.
export function listed(parts, most = Infinity, last = " and ") {
  const shown = parts.length > most ? [...parts.slice(0, most), `${count(parts.length - most)} more`] : parts;
  return shown.flatMap((part, place) => [place === 0 ? "" : place === shown.length - 1 ? last : ", ", part]);
}

export const suspicion = (chance) => (chance > 0.5 ? "bad" : chance > 0.25 ? "doubt" : "good");
export const assurance = (chance) => (chance < 0.6 ? "bad" : chance < 0.85 ? "doubt" : "good");
export const likelihood = (chance) => (chance >= 0.95 ? "almost certainly" : chance >= 0.75 ? "very probably" : "probably");
