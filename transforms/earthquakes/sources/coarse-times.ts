// Matches the reports whose time is known only to the hour, the day, the month or the year.
import { KM_PER_DEGREE } from '../../../model/earthquakes/geography.js';
import { entry } from '../../entry.js';
import { DAY } from '../../text/calendar.js';
import { firstAtLeast } from '../sorted.js';
import { isCoarse, type Limits, type Reports, separation } from './reports.js';

/** Reports of one band of latitude, one source and one length of interval, in order of time. */
interface Lot {
  source: number;
  length: number;
  reports: number[];
  times: number[];
}

/** By band. A band is as high as the greatest distance, so a report's candidates are in three of them. */
function lotsOf({ time, span, source }: Reports, bandOf: (report: number) => number): Map<number, Lot[]> {
  const bands = new Map<number, Lot[]>();
  for (const report of [...time.keys()].sort((a, b) => (time[a] as number) - (time[b] as number))) {
    const lots = entry(bands, bandOf(report), () => []);
    let lot = lots.find((lot) => lot.source === source[report] && lot.length === span[report]);
    if (!lot) {
      lot = { source: source[report] as number, length: span[report] as number, reports: [], times: [] };
      lots.push(lot);
    }
    lot.reports.push(report);
    lot.times.push(time[report] as number);
  }
  return bands;
}

/**
 * To estimate false matches, moves each coarse report away from any true partner: by whole intervals, around the
 * reports' span of time. Where that span is a single interval, it moves north instead.
 */
export function movedApart(reports: Reports, limits: Limits): Reports {
  const { span, source } = reports;
  if (!span.some(isCoarse)) return reports;
  const [time, latitude] = [reports.time.slice(), reports.latitude.slice()];
  const first = time[0] as number;
  const whole = time.reduce((end, ms, at) => Math.max(end, ms + (span[at] as number)), first) - first;
  span.forEach((length, at) => {
    if (!isCoarse(length)) return;
    const [own, others] = [source[at] as number, Math.round(whole / length) - 1];
    if (others > 0)
      time[at] = first + (((time[at] as number) - first + (1 + (own % others)) * length) % whole);
    else (latitude[at] as number) += (2 * (own + 1) * limits.km) / KM_PER_DEGREE;
  });
  return { ...reports, time, latitude };
}

/** Visits the pairs with a coarse time in which each report is the other's sole candidate. */
export function eachSolePair(reports: Reports, limits: Limits, visit: (a: number, b: number) => void) {
  const { time, span, source, latitude, mag } = reports;
  if (!span.some(isCoarse)) return;
  const bandOf = (report: number) => Math.floor(((latitude[report] as number) * KM_PER_DEGREE) / limits.km);
  const [bands, apart, reach] = [lotsOf(reports, bandOf), separation(reports, limits), limits.seconds * 1000];
  const couldBeOne = (a: number, b: number) => source[a] !== source[b] && apart(a, b, 0) < Infinity;

  /** Several sources' reports of one earthquake are one candidate. Where there are more, it gives none. */
  function candidateOf(report: number): number[] {
    const found: number[] = [];
    const start = time[report] as number;
    const latest = start + (span[report] as number) + reach;
    for (const lot of [-1, 0, 1].flatMap((step) => bands.get(bandOf(report) + step) ?? [])) {
      if (lot.source === source[report]) continue;
      for (
        let at = firstAtLeast(lot.times, start - reach - lot.length);
        (lot.times[at] as number) <= latest;
        at++
      ) {
        const other = lot.reports[at] as number;
        if (!couldBeOne(report, other)) continue;
        if (!found.every((earlier) => couldBeOne(earlier, other))) return [];
        found.push(other);
      }
    }
    return found;
  }

  /** In a month or a year, a place alone says too little. */
  const isTelling = (a: number, b: number) =>
    Math.max(span[a] as number, span[b] as number) <= DAY ||
    !Number.isNaN((mag[a] as number) + (mag[b] as number));

  span.forEach((length, a) => {
    if (!isCoarse(length)) return;
    for (const b of candidateOf(a)) if (isTelling(a, b) && candidateOf(b).includes(a)) visit(a, b);
  });
}
