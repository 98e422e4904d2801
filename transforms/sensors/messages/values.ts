import { decimalSum, numberOf } from '../../../model/numbers.js';
import { type Input, stateKey } from '../../../model/sensors/input.js';
import { LONGEST_NAME, UNSTORABLE } from '../../../model/sensors/names.js';
import { BadMessage, shown } from './bad-message.js';

/** Sums of values up to this size cannot overflow. */
const GREATEST_VALUE = 1e100;

/** A name that can be stored, or why it is none. */
export function nameOf(raw: unknown, from: string): string | BadMessage {
  if (raw instanceof BadMessage) return raw;
  if (Number.isSafeInteger(raw)) return String(raw);
  if (typeof raw !== 'string' || raw.trim() === '')
    return new BadMessage(`${from} is ${shown(raw)}, not a name`);
  if (raw.length > LONGEST_NAME) return new BadMessage(`${from} is longer than ${LONGEST_NAME} characters`);
  return UNSTORABLE.test(raw)
    ? new BadMessage(`${from} ${shown(raw)} holds a character that is not text`)
    : raw;
}

function invalidity(value: number, { min, max, except }: NonNullable<Input['valid']>): string | undefined {
  if (min !== undefined && value < min) return `below valid.min (${min})`;
  if (max !== undefined && value > max) return `above valid.max (${max})`;
  return except?.includes(value) ? 'in valid.except' : undefined;
}

/** Makes a message's value into a reading's: `states` first, then `scale` and `offset`, then `valid`. */
export function valueReader(input: Input): (raw: unknown) => number | BadMessage {
  const { states, scale = 1, offset = 0, valid } = input;
  const from = typeof input.value === 'string' ? input.value : 'value.expr';
  const numbers = states && new Map(Object.entries(states).map(([word, number]) => [stateKey(word), number]));
  const expected = states ? ` or one of the states ${Object.keys(states).join(', ')}` : '';
  const converts = scale !== 1 || offset !== 0;

  return (raw) => {
    if (raw instanceof BadMessage) return raw;
    const state = numbers && typeof raw !== 'object' ? numbers.get(stateKey(String(raw))) : undefined;
    const given = state ?? numberOf(raw);
    if (Number.isNaN(given)) return new BadMessage(`${from} is ${shown(raw)}, not a number${expected}`);
    const value = converts ? decimalSum(given * scale, offset) : given;
    if (Math.abs(value) > GREATEST_VALUE) return new BadMessage(`${from} ${shown(raw)} is too large`);
    const fault = valid && invalidity(value, valid);
    if (!fault) return value;
    return new BadMessage(
      `${from} ${value === raw ? 'is' : `${shown(raw)} gives`} ${value}, which is ${fault}`,
    );
  };
}
