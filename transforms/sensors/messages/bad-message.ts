import type { Limits } from '../../../model/sensors/pipeline.js';
import type { Reading } from '../../../model/sensors/records.js';
import { quoted } from '../../text/fields.js';

/** Why a message is no reading. Not an Error: a topic may hold millions, and stack traces are slow to make. */
export class BadMessage {
  /** The member or line at fault, from 0, when its neighbours are not. */
  member?: number;
  /** The metric whose value the message does not hold at all. */
  lacking?: string;
  /** The sensor's metric that it has a bad value for. */
  spoils?: Pick<Reading, 'sensor' | 'metric'>;

  constructor(readonly reason: string) {}
}

/** Its time is near 1970, or past the input's `future_limit`. Its value may still be an alarm. */
export class WrongClock extends BadMessage {
  reading?: Reading;

  constructor(
    reason: string,
    readonly time: number,
    /** The `time.zone` in which that time would be right. */
    readonly zone?: string,
  ) {
    super(reason);
  }
}

/** A value from a message, cut short and quoted so that it is safe to store and print. */
export function shown(value: unknown): string {
  if (typeof value === 'string') return quoted(value);
  if (value instanceof Date) return 'a time';
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'a list' : 'an object';
  return String(value);
}

const utf8 = new TextDecoder('utf-8', { fatal: true });

export function textOf(bytes: Uint8Array | null, what: string): string | BadMessage {
  if (bytes === null) return new BadMessage(`the message has no ${what}`);
  try {
    return utf8.decode(bytes);
  } catch {
    return new BadMessage(`the ${what} is not valid UTF-8`);
  }
}

export const tooLarge = (bytes: number, { message_size }: Limits) =>
  new BadMessage(`the value has ${bytes} bytes, and limits.message_size is ${message_size}`);

export const tooDeep = ({ nesting }: Limits) =>
  new BadMessage(`the value is nested more than ${nesting} deep (limits.nesting)`);

export const tooMany = (what: string, { list_length }: Limits) =>
  new BadMessage(`${what}: more than ${list_length} (limits.list_length)`);

/** Whether a decoded value has more levels of lists and objects than this. */
export const isDeeper = (value: unknown, levels: number): boolean =>
  typeof value === 'object' &&
  value !== null &&
  !(value instanceof Date) &&
  (levels === 0 || Object.values(value).some((inner) => isDeeper(inner, levels - 1)));
