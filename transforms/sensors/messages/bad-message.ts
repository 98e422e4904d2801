import type { Reading } from '../../../model/sensors/records.js';
import { quoted } from '../../text/fields.js';

/** Why a message is no reading. Not an Error: a topic may hold millions, and stack traces are slow to make. */
export class BadMessage {
  /** The member or line at fault, from 0, when its neighbours are not. */
  member?: number;
  /** The metric whose value the message does not hold at all. */
  lacking?: string;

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
