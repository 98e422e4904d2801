import { readFileSync } from 'node:fs';
import { packagePath } from '../files/package-path.js';

const texts = new Map<string, string>();

/**
 * The text of `sql/<name>.sql`, with each `{{slot}}` filled in. Slots are for what a bound parameter cannot be:
 * our own identifiers, and numbers inside COPY. Users' text never goes into one.
 */
export function sql(name: string, slots: Record<string, string | number> = {}): string {
  const text = texts.get(name) ?? readFileSync(packagePath('sql', `${name}.sql`), 'utf8').trim();
  texts.set(name, text);
  return text.replace(/\{\{(\w+)\}\}/g, (_, slot: string) => {
    if (!(slot in slots)) throw new Error(`sql/${name}.sql needs {{${slot}}}`);
    return String(slots[slot]);
  });
}
