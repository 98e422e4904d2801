// Matches the reports whose time is known only to the hour, the day, the month or the year.
import { entry } from '../../entry.js';
import { firstAtLeast } from '../sorted.js';
import { isCoarse, type Limits, type Reports, separation } from './reports.js';

/** The reports by the length of their intervals, each lot in order of time. */
function lotsOf({ time, span }: Reports) {
  const lots = new Map<number, number[]>();
  span.forEach((length, report) => void entry(lots, length, () => []).push(report));
  return Array.from(lots, ([length, reports]) => {
    reports.sort((a, b) => (time[a] as number) - (time[b] as number));
    return { length, reports, times: reports.map((report) => time[report] as number) };
  });
}

/** To estimate false matches: each source's coarse times move by another amount, which clears their own intervals. */
const shifted = ({ time, span, source }: Reports, shift: number) =>
  time.map((ms, at) =>
    isCoarse(span[at]) ? ms + ((source[at] as number) + 1) * (shift + 2 * (span[at] as number)) : ms,
  );

/** Visits the pairs with a coarse time in which each report is the other's sole candidate. */
export function eachSolePair(
  given: Reports,
  limits: Limits,
  shift: number,
  visit: (a: number, b: number) => void,
) {
  if (!given.span.some(isCoarse)) return;
  const reports = shift ? { ...given, time: shifted(given, shift) } : given;
  const { time, span, source } = reports;
  const [lots, apart, reach] = [lotsOf(reports), separation(reports, limits), limits.seconds * 1000];
  const couldBeOne = (a: number, b: number) => source[a] !== source[b] && apart(a, b, 0) < Infinity;

  /** Several sources' reports of one earthquake are one candidate. Where there are more, it gives none. */
  function candidateOf(report: number): number[] {
    const found: number[] = [];
    const start = time[report] as number;
    const latest = start + (span[report] as number) + reach;
    for (const { length, reports, times } of lots) {
      for (let at = firstAtLeast(times, start - reach - length); (times[at] as number) <= latest; at++) {
        const other = reports[at] as number;
        if (!couldBeOne(report, other)) continue;
        if (!found.every((earlier) => couldBeOne(earlier, other))) return [];
        found.push(other);
      }
    }
    return found;
  }

  span.forEach((length, a) => {
    if (!isCoarse(length)) return;
    for (const b of candidateOf(a)) if (candidateOf(b).includes(a)) visit(a, b);
  });
}
