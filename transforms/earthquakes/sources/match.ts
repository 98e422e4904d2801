import { InputError } from '../../../model/errors.js';
import { MINUTE } from '../../text/calendar.js';
import { eachSolePair, movedApart } from './coarse-times.js';
import { HOUR, isCoarse, type Limits, type Reports, separation } from './reports.js';

/** Within the span of one burst of aftershocks, and not the offset of any time zone. */
export const CHANCE_SHIFT = 5.37 * HOUR;

const NONE = -1;

/** For one report. The pairs in a crowd grow with its square, and are held in memory. */
const MOST_RIVALS = 2000;

export interface Rule extends Limits {
  /** Each source's place in the order of preference. */
  ranks: number[];
  /** The sources that the user has put first. */
  prefer: string[];
  /** By a report's id: its further sources, and as negative numbers its files of several sources. */
  ties: Map<bigint, number[]>;
}

const tooManyRivals = (time: number) =>
  new InputError(
    `The report at ${new Date(time).toISOString()} matches over ${MOST_RIVALS.toLocaleString('en-US')} others. ` +
      'Narrow the limits under merge_sources, or set merge_sources.enabled to false.',
  );

/** Visits the pairs within the limits whose times are not coarse, rivals nearest first. `shift` moves the report whose source comes later. */
function eachPair(reports: Reports, limits: Limits, shift: number, visit: (a: number, b: number) => void) {
  const { time, span, source } = reports;
  const apart = separation(reports, limits);
  const reach = limits.seconds * 1000 + (span.includes(MINUTE) ? MINUTE : 0);
  const pairs: { a: number; b: number; apart: number }[] = [];
  for (let b = 0, first = 0; b < time.length; b++) {
    const moved = (time[b] as number) + shift;
    while ((time[first] as number) < moved - reach) first++;
    const before = pairs.length;
    for (let a = first; !isCoarse(span[b]) && (time[a] as number) <= moved + reach; a++) {
      if ((source[a] as number) >= (source[b] as number) || isCoarse(span[a])) continue;
      const found = apart(a, b, shift);
      if (found < Infinity) pairs.push({ a, b, apart: found });
    }
    if (pairs.length - before > MOST_RIVALS) throw tooManyRivals(time[b] as number);
    // No pair after a lull is a rival of those before it, so sorting each few is enough.
    if (pairs.length === 0 || (time[b + 1] as number) - (time[b] as number) <= 2 * reach) continue;
    if (pairs.length > 1) pairs.sort((one, other) => one.apart - other.apart);
    for (const pair of pairs) visit(pair.a, pair.b);
    pairs.length = 0;
  }
}

/** Joins reports into earthquakes. `preferred` has, for each report of one with several, the place of its best. */
export function matchReports(reports: Reports, rule: Rule, shift = 0) {
  const { id, source, span } = reports;
  const preferred = new Int32Array(id.length).fill(NONE);
  // The reports of an earthquake form a ring.
  const next = preferred.map((_, report) => report);
  const tiesOf = (report: number) => [source[report], ...(rule.ties.get(id[report] as bigint) ?? [])];
  const areTied = (a: number, b: number) => tiesOf(a).some((tie) => tiesOf(b).includes(tie));
  const bestOf = (report: number) => (preferred[report] === NONE ? report : (preferred[report] as number));
  const rankOf = (report: number) => rule.ranks[source[report] as number] as number;

  /** A coarse time gives way to a finer one, unless the user prefers its source. */
  function beats(a: number, b: number): boolean {
    const coarseness = (report: number) => (isCoarse(span[report]) ? (span[report] as number) : 0);
    const isChosen = Math.min(rankOf(a), rankOf(b)) < rule.prefer.length;
    return ((isChosen ? 0 : coarseness(a) - coarseness(b)) || rankOf(a) - rankOf(b)) < 0;
  }

  function clash(a: number, b: number): boolean {
    for (let one = next[a] as number; ; one = next[one] as number) {
      for (let other = next[b] as number; ; other = next[other] as number) {
        if (source[one] === source[other] || (rule.ties.size > 0 && areTied(one, other))) return true;
        if (other === b) break;
      }
      if (one === a) return false;
    }
  }

  let merged = 0;
  function join(a: number, b: number): void {
    if (clash(a, b)) return;
    const best = beats(bestOf(a), bestOf(b)) ? bestOf(a) : bestOf(b);
    const afterA = next[a] as number;
    next[a] = next[b] as number;
    next[b] = afterA;
    preferred[a] = best;
    for (let at = next[a] as number; at !== a; at = next[at] as number) preferred[at] = best;
    merged++;
  }
  eachPair(reports, rule, shift, join);
  eachSolePair(shift ? movedApart(reports, rule) : reports, rule, join);
  return { preferred, merged };
}

/** The ranks of sources that are in order of name: those in `prefer` first, then USGS. */
export function ranksOf(sources: string[], prefer: string[]): number[] {
  const order = [...prefer, 'usgs'];
  return sources.map((name, at) => (order.includes(name) ? order.indexOf(name) : order.length + at));
}
