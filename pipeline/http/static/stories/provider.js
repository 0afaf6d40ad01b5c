// What a provider's story has in place of a probability: their record on settled claims.

import { counted, decimal, percent } from "../format.js";
import { dot, path, plot, segment, shares } from "../plot.js";
import { facts, faint, strong } from "../widgets.js";

function calibrationPicture(bands) {
  const [across, up] = [shares("What they asserted", 0.03), shares("How often it came true", 0.03)];
  const most = Math.max(...bands.map((band) => band.count));
  const at = (band) => [across.at(band.asserted), up.at(band.observed)];
  return plot({ label: "Their calibration", across, up, height: 150 }, [
    segment([across.at(0), up.at(0)], [across.at(1), up.at(1)], "guide"),
    path(bands.map(at), ""),
    bands.map((band) => dot(...at(band), {
      tone: "solid", r: 2.5 + 4 * Math.sqrt(band.count / most),
      title: `Of ${counted(Math.round(band.count), "claim")} at about ${percent(band.asserted)}, ${percent(band.observed)} came true`,
    })),
  ]);
}

export const provider = {
  type: "reputation",
  chance: () => null,
  signals: () => [],
  opening({ name }, made) {
    if (!made?.count) return [strong(name), " has not been scored yet. "];
    const beside = (score) => (score < 0 ? "worse than" : score > 0 ? "better than" : "as well as");
    return ["Over ", counted(made.count, "settled claim"), ", ", strong(name),
      ` has done ${beside(made.normalised)} the prior, and ${beside(made.peer_score)} the other providers. `];
  },
  figures: (made) => (made.count ? [[decimal(made.normalised), "skill over the prior", made.normalised < 0 ? "bad" : "good"]] : []),
  workings: (made) => [
    made.calibration.length > 0 && calibrationPicture(made.calibration),
    facts([
      ["Weight in the pool", [decimal(made.weight), faint(" (a newcomer has 0.2)")]],
      ["Score", decimal(made.score, 1)],
      ["Over their peers", decimal(made.peer_score, 1)],
      ["Bias", decimal(made.bias)],
    ]),
  ],
};
