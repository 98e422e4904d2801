import { DateTime, FixedOffsetZone } from 'luxon';
import { numberOf } from '../../../model/numbers.js';
import { type TimeSettings, whyNoZone } from '../../../model/sensors/input.js';
import { iso } from '../../../model/time.js';
import { BadMessage, shown, WrongClock } from './bad-message.js';

export const PER_SECOND: Record<string, number> = {
  epoch_seconds: 1,
  epoch_millis: 1e3,
  epoch_micros: 1e6,
  epoch_nanos: 1e9,
};
const FIRST_TIME = Date.parse('0001-01-01T00:00:00Z');
const LAST_TIME = Date.parse('9999-01-01T00:00:00Z');
/** March 1973. Today's epoch time, read in too small a unit, falls before it. */
const TOO_EARLY = 1e11;
/** The offsets in use that are not whole hours, in minutes. */
const ODD_ZONES = [-570, -210, -150, 210, 270, 330, 345, 390, 525, 570, 630, 765, 825];
const MOST_REMEMBERED = 20_000;

/** Whether a number, as an epoch time with so many units a second, is from 2001 to 2096. */
export const isOfOurTime = (epoch: number, perSecond: number): boolean =>
  epoch >= 1e9 * perSecond && epoch < 4e9 * perSecond;

/** The instants that a written time may mean: two in an hour that the clocks repeat, and none if it is no time. */
type Meanings = number[];
/** `near` chooses between two meanings. */
type Parser<Raw> = (raw: Raw, near: number) => number;

function remembering(parse: (text: string) => DateTime): (text: string) => Meanings {
  const known = new Map<string, Meanings>();
  return (text) => {
    let times = known.get(text);
    if (times === undefined) {
      const parsed = parse(text);
      times = parsed.isValid
        ? parsed
            .getPossibleOffsets()
            .map(Number)
            .sort((a, b) => a - b)
        : [];
      if (known.size === MOST_REMEMBERED) known.clear();
      known.set(text, times);
    }
    return times;
  };
}

function nearest(times: Meanings, near: number): number {
  const first = times[0] ?? Number.NaN;
  const second = times[1] ?? first;
  return near > (first + second) / 2 ? second : first;
}

const WITH_SECONDS = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:[0-5]\d(?:[.,]\d+)?(?:Z|[+-][\d:]+)?$/;
const DATE_AND_TIME = /^\d{4}-?\d\d-?\d\d[T ]\d/i;

/** Negative for any other character. */
function digitAt(text: string, at: number): number {
  const digit = at < text.length ? text.charCodeAt(at) - 48 : -1;
  return digit <= 9 ? digit : -1;
}

/** As `startsWith` at a place, which is several times as slow. */
function holds(text: string, at: number, part: string): boolean {
  let same = 0;
  while (same < part.length && text.charCodeAt(at + same) === part.charCodeAt(same)) same++;
  return same === part.length;
}

/** Luxon reads each minute once; adding the seconds to it is fifty times less work than a parse. */
function isoParser(zone: string): Parser<string> {
  const parse = remembering((text) => DateTime.fromISO(text.replace(' ', 'T'), { zone, setZone: true }));
  let last = { minute: '-', zone: '', times: [] as Meanings };
  return (text, near) => {
    const [tens, ones] = [digitAt(text, 17), digitAt(text, 18)];
    let millis = tens * 10_000 + ones * 1000;
    let end = 19;
    if (digitAt(text, end + 1) >= 0 && (text[end] === '.' || text[end] === ',')) {
      for (let unit = 100; digitAt(text, ++end) >= 0; unit = Math.floor(unit / 10))
        millis += digitAt(text, end) * unit;
    }
    const isAlike =
      text.length - end === last.zone.length && holds(text, 0, last.minute) && holds(text, end, last.zone);
    if (!isAlike || tens < 0 || tens > 5 || ones < 0) {
      if (!WITH_SECONDS.test(text)) return DATE_AND_TIME.test(text) ? nearest(parse(text), near) : Number.NaN;
      last = {
        minute: text.slice(0, 17),
        zone: text.slice(end),
        times: parse(text.slice(0, 16) + text.slice(end)),
      };
    }
    return nearest(last.times, near - millis) + millis;
  };
}

function patternParser(format: string, zone: string): Parser<string> {
  const parse = remembering((text) =>
    DateTime.fromFormat(text, format, { zone, setZone: true, locale: 'en-US' }),
  );
  return (text, near) => nearest(parse(text), near);
}

function parserOf(from: string, { format, zone }: TimeSettings): Parser<unknown> {
  if (from === '$timestamp') return (raw) => Number(raw);
  const perSecond = PER_SECOND[format];
  // Rounding to microseconds first keeps 0.001 s from becoming 0.99999 ms.
  if (perSecond) return (raw) => Math.floor(Math.round(numberOf(raw) * (1e6 / perSecond)) / 1000);
  const parse = format === 'iso' ? isoParser(zone) : patternParser(format, zone);
  return (raw, near) =>
    typeof raw === 'string' || typeof raw === 'number' ? parse(String(raw).trim(), near) : Number.NaN;
}

/** The zone that is so far ahead of UTC, or a little further, since a message takes time to come. */
function zoneAhead(ms: number): string | undefined {
  const least = ms / 60_000 - 2;
  const minutes = ODD_ZONES.find((odd) => odd >= least && odd < least + 12) ?? Math.ceil(least / 60) * 60;
  return Math.abs(minutes) <= 14 * 60 ? FixedOffsetZone.instance(minutes).name : undefined;
}

/**
 * Reads an event time as whole epoch milliseconds. `sentAt` is the time that it may not be far ahead of. If that is
 * `stamped` on the record, it also chooses the meaning of a local time that occurs twice, which is otherwise the first.
 */
export function timeReader(
  from: string,
  settings: TimeSettings,
): (raw: unknown, sentAt: number, stamped: boolean) => number | BadMessage {
  const { format, zone, future_limit } = settings;
  const parse = parserOf(from, settings);
  const ofRecord = from === '$timestamp';
  const isEpoch = !ofRecord && format in PER_SECOND;
  const [inUtc, inAnother] = ['UTC', 'UTC+1'].map((other) =>
    parserOf(from, { ...settings, zone: other }),
  ) as [Parser<unknown>, Parser<unknown>];
  const unit = `check the unit (time.format is ${format})`;
  const advice = ofRecord
    ? "check the producer's clock"
    : isEpoch
      ? unit
      : `${unit} and the zone (time.zone is ${zone})`;
  const reason = (raw: unknown, fault: string, todo = advice) =>
    `${ofRecord ? "the record's timestamp" : from} ${shown(raw)} ${fault}; ${todo}`;
  const bad = (raw: unknown, fault: string) => new BadMessage(reason(raw, fault));

  function ahead(raw: unknown, time: number, sentAt: number): WrongClock {
    const fault = `is in the future (${iso(time)}, sent at ${iso(sentAt)})`;
    if (ofRecord) return new WrongClock(reason(raw, fault), time);
    if (raw instanceof Date || inUtc(raw, 0) === inAnother(raw, 0)) {
      const kind = whyNoZone({ ...settings, from }) ?? 'a time that names its own zone';
      const todo = `check the device's clock${isEpoch ? ` and the unit (time.format is ${format})` : ''}`;
      return new WrongClock(reason(raw, fault, `${todo}. time.zone has no effect on ${kind}`), time);
    }
    const fitting = zoneAhead(inUtc(raw, 0) - sentAt);
    const todo = fitting ? `${advice}, which may have to be ${fitting}` : advice;
    return new WrongClock(reason(raw, fault, todo), time, fitting);
  }

  return (raw, sentAt, stamped) => {
    // Avro and Protobuf have types for times, which need no format.
    const time = raw instanceof Date ? raw.getTime() : parse(raw, stamped ? sentAt : -Infinity);
    if (Number.isNaN(time)) return bad(raw, 'is not a time');
    if (time > LAST_TIME) return new WrongClock(reason(raw, 'is far in the future'), LAST_TIME);
    if (time < FIRST_TIME) return bad(raw, 'is far in the past');
    if (isEpoch && time < TOO_EARLY && sentAt >= TOO_EARLY)
      return new WrongClock(reason(raw, `is far in the past (${iso(time)})`), time);
    return future_limit !== null && time > sentAt + future_limit ? ahead(raw, time, sentAt) : time;
  };
}
