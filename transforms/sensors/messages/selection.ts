import { numberOf } from '../../../model/numbers.js';
import type { Input } from '../../../model/sensors/input.js';
import type { Message } from '../../../model/sensors/records.js';
import { exactInteger } from '../decimals.js';
import { BadMessage } from './bad-message.js';
import { depthOf, sourceOf } from './sources.js';

export type Selector = (message: Message, member?: unknown, parent?: unknown) => boolean;

/** CSV, tags and keys have only text, so 7 matches "7", and true matches "true". */
function matches(wanted: string | number | boolean | null, found: unknown): boolean {
  if (found === undefined || found === null || found instanceof BadMessage) return wanted === null;
  if (typeof wanted === 'number') return numberOf(found) === wanted;
  if (/^0x[\da-f]+$/i.test(`${wanted}`) && found === exactInteger(BigInt(`${wanted}`))) return true;
  return wanted !== null && typeof found !== 'object' && String(found) === String(wanted);
}

/** Those conditions of an input's `when` that can be judged at one depth. Undefined when it has none. */
export function selectorOf(input: Input, depth: ReturnType<typeof depthOf>): Selector | undefined {
  const conditions = Object.entries(input.when ?? {})
    .filter(([from]) => depthOf(from) === depth)
    .map(([from, wanted]) => ({ source: sourceOf(from, input), wanted: [wanted].flat() }));
  if (conditions.length === 0) return undefined;
  return (message, member, parent) =>
    conditions.every(({ source, wanted }) => {
      const found = source(message, member, parent);
      return wanted.some((one) => matches(one, found));
    });
}
