import { IANAZone } from 'luxon';

export const MINUTE = 60_000;
export const DAY = 86_400_000;

const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** Midnight UTC of a Gregorian date, or NaN if there is no such date. Unlike Date.UTC, year 79 is not 1979. */
export function midnight(year: number, month: number, day: number): number {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const length = month === 2 && leap ? 29 : (MONTH_LENGTHS[month - 1] ?? 0);
  if (!(year >= 1 && year <= 9999 && day >= 1 && day <= length)) return Number.NaN;
  // Years that start in March have their leap day last.
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const dayOfYear = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  return (years * 365 + leapDays + dayOfYear - 719_468) * DAY;
}

/** Milliseconds since midnight, or NaN. Catalogues round up to hour 24 and minute 60, and correct seconds past 60. */
export function sinceMidnight(hour: number, minute: number, second: number, millisecond: number): number {
  return hour <= 24 && minute <= 60 ? ((hour * 60 + minute) * 60 + second) * 1000 + millisecond : Number.NaN;
}

/** Minutes east of UTC. Names that several zones share, such as IST, CST and PST, are left out. */
const NAMED_OFFSETS: Record<string, number> = {
  z: 0,
  ut: 0,
  utc: 0,
  gmt: 0,
  cet: 60,
  cest: 120,
  eet: 120,
  eest: 180,
  wib: 420,
  wita: 480,
  wit: 540,
  jst: 540,
  kst: 540,
  nzst: 720,
  nzdt: 780,
};

/** Milliseconds east of UTC for `Z`, `+05:30`, `UTC+7` and the like, else NaN. */
export function fixedOffset(zone: string): number {
  const [, sign, hours, minutes = 0] = /^(?:utc|gmt)? ?([+-]) ?([01]?\d)(?::?([0-5]\d))?$/i.exec(zone) ?? [];
  if (!sign) return Number(NAMED_OFFSETS[zone.toLowerCase()]) * MINUTE;
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
}

/** The instants at which a zone's clocks show a time: none or two of them around a change of offset. */
export function instantsIn(name: string): (shown: number) => number[] {
  const fixed = fixedOffset(name);
  if (!Number.isNaN(fixed)) return (shown) => [shown - fixed];

  const zone = IANAZone.create(name);
  const offsetAt = (instant: number) => Math.round(zone.offset(instant) * MINUTE);
  const byDay = new Map<number, number[]>();
  return (shown) => {
    const day = Math.floor(shown / DAY);
    const offsets = byDay.get(day) ?? [...new Set([offsetAt((day - 1) * DAY), offsetAt((day + 2) * DAY)])];
    byDay.set(day, offsets);
    return offsets
      .filter((offset) => offsets.length === 1 || offsetAt(shown - offset) === offset)
      .map((offset) => shown - offset);
  };
}
