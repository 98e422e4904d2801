import { DateTime } from 'luxon';
import { numberOf } from '../../model/numbers.js';
import type { TimeSettings } from '../../model/sensors/pipeline.js';
import { iso } from '../../model/time.js';
import { BadMessage, shown } from './bad-message.js';

const PER_SECOND: Record<string, number> = {
  epoch_seconds: 1,
  epoch_millis: 1e3,
  epoch_micros: 1e6,
  epoch_nanos: 1e9,
};
const FIRST_TIME = Date.parse('0001-01-01T00:00:00Z');
const LAST_TIME = Date.parse('9999-01-01T00:00:00Z');
/** March 1973. Today's epoch time, read in too small a unit, falls before it. */
const TOO_EARLY = 1e11;
const MOST_REMEMBERED = 20_000;

function remembering(parse: (text: string) => DateTime): (text: string) => number {
  const known = new Map<string, number>();
  return (text) => {
    let time = known.get(text);
    if (time === undefined) {
      const parsed = parse(text);
      // Of an hour that the clocks repeat, take the first.
      time = parsed.isValid ? Math.min(...parsed.getPossibleOffsets().map(Number)) : Number.NaN;
      if (known.size === MOST_REMEMBERED) known.clear();
      known.set(text, time);
    }
    return time;
  };
}

const WITH_SECONDS = /^(\d{4}-\d\d-\d\d[T ]\d\d:\d\d):([0-5]\d)(?:[.,](\d{1,3})\d*)?(Z|[+-][\d:]+)?$/;
const DATE_AND_TIME = /^\d{4}-?\d\d-?\d\d[T ]\d/i;

/** Luxon reads each minute once; adding the seconds to it is fifty times less work than a parse. */
function isoParser(zone: string): (text: string) => number {
  const parse = remembering((text) => DateTime.fromISO(text.replace(' ', 'T'), { zone, setZone: true }));
  let last = { minute: '', zone: undefined as string | undefined, time: Number.NaN };
  return (text) => {
    const parts = WITH_SECONDS.exec(text);
    if (!parts) return DATE_AND_TIME.test(text) ? parse(text) : Number.NaN;
    const millis = parts[3] ? Number(parts[3].padEnd(3, '0')) : 0;
    if (parts[1] !== last.minute || parts[4] !== last.zone) {
      last = { minute: parts[1] as string, zone: parts[4], time: parse(parts[1] + (parts[4] ?? '')) };
    }
    return last.time + Number(parts[2]) * 1000 + millis;
  };
}

function parserOf({ from, format, zone }: TimeSettings): (raw: unknown) => number {
  if (from === '$timestamp') return Number;
  const perSecond = PER_SECOND[format];
  // Rounding to microseconds first keeps 0.001 s from becoming 0.99999 ms.
  if (perSecond) return (raw) => Math.floor(Math.round(numberOf(raw) * (1e6 / perSecond)) / 1000);
  const parse =
    format === 'iso'
      ? isoParser(zone)
      : remembering((text) => DateTime.fromFormat(text, format, { zone, setZone: true, locale: 'en-US' }));
  return (raw) =>
    typeof raw === 'string' || typeof raw === 'number' ? parse(String(raw).trim()) : Number.NaN;
}

/** Reads an event time as whole epoch milliseconds. `sentAt` is the time that it may not be far ahead of. */
export function timeReader(settings: TimeSettings): (raw: unknown, sentAt: number) => number | BadMessage {
  const { from, format, zone, future_limit } = settings;
  const parse = parserOf(settings);
  const ofRecord = from === '$timestamp';
  const isEpoch = !ofRecord && format in PER_SECOND;
  const advice = ofRecord
    ? "check the producer's clock"
    : `check the unit (time.format is ${format}) and the zone (time.zone is ${zone})`;
  const bad = (raw: unknown, fault: string) =>
    new BadMessage(`${ofRecord ? "the record's timestamp" : from} ${shown(raw)} ${fault}; ${advice}`);

  return (raw, sentAt) => {
    const time = parse(raw);
    if (Number.isNaN(time)) return bad(raw, 'is not a time');
    if (time > LAST_TIME) return bad(raw, 'is far in the future');
    if (time < FIRST_TIME) return bad(raw, 'is far in the past');
    if (isEpoch && time < TOO_EARLY && sentAt >= TOO_EARLY)
      return bad(raw, `is far in the past (${iso(time)})`);
    if (future_limit !== null && time > sentAt + future_limit) {
      return bad(raw, `is in the future (${iso(time)}, sent at ${iso(sentAt)})`);
    }
    return time;
  };
}
