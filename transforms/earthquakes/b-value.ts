// Fits the law of Gutenberg and Richter to a selection's magnitudes.
import type { MagnitudeCount, MagnitudeStats, StatsQuery } from '../../model/api/stats.js';
import { counted } from '../../model/earthquakes/report.js';
import { rounded } from '../../model/numbers.js';
import { entry } from '../entry.js';
import { magnitudeBins } from './summary.js';

type Bins = MagnitudeStats['bins'];
type Line = Record<'mc' | 'events_from_mc' | 'b' | 'b_error' | 'a', number>;

const BIN = 0.1;
/** The fullest bin lies below completeness, by about this much (Woessner and Wiemer 2005). */
const CORRECTION = 0.2;
const LEAST_EVENTS = 50;

const NO_LINE = { mc: null, events_from_mc: null, b: null, b_error: null, a: null };

const sum = (values: number[]) => values.reduce((all, value) => all + value, 0);
const atLeast = (bins: Bins, least: number) => bins.find(({ mag }) => mag > least - BIN / 2)?.at_least ?? 0;

/** Mc by maximum curvature, b by Tinti and Mulargia (1987), and its error by Shi and Bolt (1982). */
function lineOf(bins: Bins): Line {
  const most = Math.max(...bins.map(({ count }) => count));
  const mc = rounded((bins.find(({ count }) => count === most)?.mag ?? 0) + CORRECTION, 1);
  const [complete, events] = [bins.filter(({ mag }) => mag >= mc), atLeast(bins, mc)];
  const excess = sum(complete.map(({ mag, count }) => (mag - mc) * count)) / events;
  const squares = sum(complete.map(({ mag, count }) => (mag - mc - excess) ** 2 * count));
  const b = Math.log10(1 + BIN / excess) / BIN;
  return {
    mc,
    events_from_mc: events,
    b: rounded(b, 4),
    b_error: rounded(Math.LN10 * b ** 2 * Math.sqrt(squares / events / (events - 1)), 4),
    a: rounded(Math.log10(events) + b * mc, 4),
  };
}

/** Beyond the last so many events, or this share of them, chance and the greatest possible magnitude bend any line. */
const TAIL = { events: 20, share: 0.01 };
/** Before that, a poor line misses the count by this factor. */
const WIDE_MISS = 3;
/** Or by this share of all events, and by more than Kolmogorov's bound for a chance of 1%. */
const BROAD_MISS = { share: 0.1, bound: 1.63 };
/** One network's complete catalogue does not fall off as slowly as this. */
const LEAST_B = 0.5;

function misfitOf(bins: Bins, { mc, events_from_mc: events, b }: Line): string | undefined {
  const broad = Math.max(BROAD_MISS.share * events, BROAD_MISS.bound * Math.sqrt(events));
  for (let step = 0; ; step++) {
    const [found, expected] = [atLeast(bins, mc + step * BIN), events * 10 ** (-b * step * BIN)];
    const [fewer, more] = [Math.min(found, expected), Math.max(found, expected)];
    if (more < Math.max(TAIL.events, TAIL.share * events)) break;
    if (more > WIDE_MISS * fewer || more - fewer > broad)
      return `it expects ${counted(Math.round(expected), 'event')} of M ${(mc + step * BIN).toFixed(1)} or more, and there are ${found.toLocaleString('en-US')}`;
  }
  return b < LEAST_B ? `a b-value of ${b.toFixed(2)} is too low for a complete catalogue` : undefined;
}

function fitOf(bins: Bins): Pick<MagnitudeStats, keyof Line | 'fit' | 'problem'> {
  const line = lineOf(bins);
  if (line.events_from_mc < LEAST_EVENTS) {
    const problem = `Too few events for a b-value: it needs ${LEAST_EVENTS} from Mc up, and there are ${line.events_from_mc}. Widen the selection.`;
    return { ...NO_LINE, fit: 'too_few', problem };
  }
  const hasSlope = Number.isFinite(line.b);
  const misfit = hasSlope ? misfitOf(bins, line) : 'no event is larger than Mc';
  if (!misfit) return { ...line, fit: 'good', problem: null };
  const problem =
    `The fit is poor, so do not use its b-value: ${misfit}. ` +
    'That is usual for a mixture of networks, scales or periods. Choose one area or network, or a higher least magnitude.';
  return { ...(hasSlope ? line : NO_LINE), fit: 'poor', problem };
}

/** Blasts would bend the law, so only earthquakes count, unless the query asks for others. */
export function statsOf(counts: MagnitudeCount[], query: StatsQuery): MagnitudeStats {
  const { scale, event_type, is_earthquake: wanted = event_type ? 'any' : 'true' } = query;
  const byTenths = new Map<number | null, { tenths: number | null; events: number }>();
  let not_earthquakes = 0;
  for (const { is_earthquake, tenths, events } of counts) {
    if (wanted === 'any' || wanted === String(is_earthquake))
      entry(byTenths, tenths, () => ({ tenths, events: 0 })).events += events;
    else if (!is_earthquake) not_earthquakes += events;
  }
  const bins = magnitudeBins([...byTenths.values()]);
  return {
    scale,
    events: bins[0]?.at_least ?? 0,
    without_magnitude: byTenths.get(null)?.events ?? 0,
    not_earthquakes,
    ...fitOf(bins),
    bins,
  };
}
