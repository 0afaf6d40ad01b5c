// The story of a client of `reports`: the services that they were last given.

import { count, listed } from "../format.js";
import { eraseAction } from "../review/actions.js";
import { card, link, meter, strong, table, tag } from "../widgets.js";

const ROWS = 10;

export const client = {
  tell({ place, name, subject, paged, made: { selection } }) {
    if (!selection) return null;
    const { services, reason } = selection;
    const named = (each) => link(place, "service", each.service);
    const columns = {
      Service: (each) => [named(each), each.exploring && [" ", tag("little known", "plain")]],
      Quality: (each) => meter(each.quality, { spread: each.uncertainty }),
      Reports: (each) => count(each.reports),
    };
    return {
      sentence: [strong(name), services.length ? [" was last given ", listed(services.map(named), 3), "."] : " was last given no service."],
      actions: [eraseAction(place, subject)],
      main: card("Their latest selection", reason, services.length > 0 && paged("services", services, ROWS, (rows) => table(columns, rows))),
    };
  },
};
