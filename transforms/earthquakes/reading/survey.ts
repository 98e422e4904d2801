import type { Fields } from '../../text/fields.js';

/** Thrown at the first value that only the whole file can explain: pass every record to `visit`, and start again. */
export class SurveyNeeded extends Error {
  constructor(readonly visit: (fields: Fields) => void) {
    super();
  }
}

/** Gives `findings` once every record has been visited. Most files never ask, and are read only once. */
export function surveyed<Findings>(findings: Findings, visit: (fields: Fields, findings: Findings) => void) {
  let asked = false;
  return (): Findings => {
    if (asked) return findings;
    asked = true;
    throw new SurveyNeeded((fields) => visit(fields, findings));
  };
}

/** True if more than half of the items pass. */
export const most = <Item>(items: Item[], test: (item: Item) => boolean) =>
  items.filter(test).length > items.length / 2;
