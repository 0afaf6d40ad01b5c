// The story of a claim: who asserted what, with their weights.

import { count, counted, percent } from "../format.js";
import { outcomeAction } from "../review/actions.js";
import { card, link, meter, status, strong, table, tag } from "../widgets.js";
import { sampled, voicesPicture } from "./pictures.js";

const ENDINGS = { open: "It has no outcome yet.", true: "It turned out true.", false: "It turned out false.", annulled: "It was annulled." };

export const claim = {
  tell(known) {
    const { place, name, subject, evidence, made: { belief } } = known;
    if (!belief && !evidence.total) return null;
    const state = belief?.status ?? "open";
    const guides = belief ? [[belief.probability, "Belief", "trusted"], [belief.prior, "Prior", "guide"]] : [];
    const columns = {
      Provider: (each) => link(place, "provider", each.provider),
      Said: (each) => percent(each.probability),
      "Share of the pool": (each) => meter(each.share),
    };
    return {
      badge: state === "open" && belief?.respond ? tag("Calls for a response", "doubt") : status(state),
      sentence: [
        belief && [strong(name), ` ${state === "open" ? "is" : "was"} believed true with a chance of `, strong(percent(belief.probability)),
          `, on the word of ${counted(belief.providers, "provider")}. `],
        evidence.total > 1 && `A plain mean would say ${percent(evidence.summary.mean)}. `,
        ENDINGS[state],
      ],
      figures: [
        belief && [percent(belief.probability), "belief"],
        belief && [percent(belief.prior), "prior"],
        evidence.total > 0 && [`${count(evidence.summary.discounted)} of ${count(evidence.total)}`, "discounted"],
        belief?.late > 0 && [count(belief.late), "spoke after the outcome"],
      ],
      actions: [outcomeAction(place, subject, state)],
      main: [
        evidence.total > 0 && card("Who said what", `Each dot is a provider.${sampled(known)}`, voicesPicture(known, "What they asserted", guides)),
        known.claimsCard(),
      ],
      side: belief?.weightiest.length > 0 && card("Who weighed most", null, table(columns, belief.weightiest, (each) => each.provider)),
    };
  },
};
