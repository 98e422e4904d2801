// SenML needs no guess: a record's name is its sensor, and its unit tells what it measures.
import { InputError } from '../../../model/errors.js';
import { isMapping } from '../../../model/overlay.js';
import { entry } from '../../entry.js';
import { freeName, MOST_INPUTS } from './inputs.js';

const LABELS = /^(b(n|t|u|v|s|ver)|n|u|v[sbd]?|s|u?t)$/;

/** What the commonest units measure. */
const QUANTITIES = new Map(
  Object.entries({
    Cel: 'temperature',
    '%RH': 'humidity',
    Pa: 'pressure',
    V: 'voltage',
    A: 'current',
    W: 'power',
    lx: 'light',
    '%EL': 'battery',
  }),
);

/** A list of records that have only SenML's labels, with a name and a value among them, and no time in milliseconds. */
export function isSenml(pack: unknown): boolean {
  if (!Array.isArray(pack) || !pack.every(isMapping)) return false;
  const labels = pack.flatMap(Object.keys);
  const has = (pattern: RegExp) => labels.some((label) => pattern.test(label));
  const inSeconds = pack.every(({ t = 0 }) => typeof t === 'number' && t < 1e11);
  return inSeconds && labels.every((label) => LABELS.test(label)) && has(/^b?n$/) && has(/^(v|s$)/);
}

/** An input for each unit and kind of value among these resolved records, by metric. */
export function senmlInputs(all: unknown[]): Map<string, object> {
  const units = new Map<string | undefined, Record<string, unknown>[]>();
  for (const record of all.filter(isMapping))
    entry(units, record.u as string | undefined, () => []).push(record);
  const inputs = new Map<string, object>();
  for (const [unit, records] of units) {
    for (const value of ['v', 'vb', 's']) {
      const count = records.filter((record) => record[value] !== undefined).length;
      if (count === 0 || inputs.size === MOST_INPUTS) continue;
      const when = { u: unit ?? null, ...(count < records.length && { expr: `has(message.${value})` }) };
      const label =
        value === 'vb'
          ? 'state'
          : `${QUANTITIES.get(unit ?? '') ?? unit ?? 'value'}${value === 's' ? ' sum' : ''}`;
      const states = value === 'vb' ? { true: 1, false: 0 } : undefined;
      inputs.set(
        freeName(label, (one) => inputs.has(one)),
        { when, sensor: 'n', value, states, unit },
      );
    }
  }
  if (inputs.size === 0) throw new InputError('none of its SenML records has a number or a truth value');
  return inputs;
}
