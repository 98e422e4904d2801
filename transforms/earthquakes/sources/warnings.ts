import { counted } from '../../../model/earthquakes/report.js';
import type { ClockShift } from './clock-shifts.js';
import { HOUR } from './reports.js';

const MOST_NAMED = 20;
const LEEWAY = HOUR / 4;

/** In epoch milliseconds. */
export interface Span {
  from: number;
  to: number;
}

export interface Source {
  name: string;
  /** The briefest first. */
  files: (Span & { path: string })[];
}

/** A source, with the likeliest of its files to hold its report that lies within a match of `time`. */
function described({ name, files }: Source, time: number): string {
  const file = files.find(({ from, to }) => from - LEEWAY <= time && time <= to + LEEWAY) ?? files[0];
  return `${name} (${file?.path})`;
}

/** The likelier a source is to be in UTC, the higher. */
const trustIn = ({ name }: Source) => (name === 'usgs' ? 1 : name.startsWith('unnamed') ? -1 : 0);

/** One warning for each pair of sources whose clocks are apart. */
export function shiftWarnings(shifts: ClockShift[], sources: Source[]): string[] {
  const byPair = new Map<string, string>();
  for (const { hours, shifted, unshifted, example, ...pair } of shifts) {
    const [one, other] = [sources[pair.source], sources[pair.other]] as [Source, Source];
    const [ours, theirs] = [described(one, example), described(other, example - hours * HOUR)];
    const [suspect, trusted, ahead] =
      trustIn(one) > trustIn(other) ? [theirs, ours, -hours] : [ours, theirs, hours];
    const key = [pair.source, pair.other].sort().join();
    if (byPair.has(key)) continue;
    const size = Math.abs(ahead);
    const zone = `UTC${ahead > 0 ? '+' : '-'}${Math.floor(size)}${size % 1 ? `:${(size % 1) * 60}` : ''}`;
    byPair.set(
      key,
      `The times of ${suspect} seem to be ${counted(size, 'hour')} ${ahead > 0 ? 'ahead of' : 'behind'} ` +
        `those of ${trusted}: ${counted(shifted, 'report')} of those tried match at that shift, and ` +
        `${unshifted.toLocaleString('en-US')} without it. If the first file is in ${zone}, set its reading.time_zone and run it again.`,
    );
  }
  return [...byPair.values()].slice(0, MOST_NAMED);
}

export function preferWarnings(prefer: string[], sources: Source[]): string[] {
  const names = sources.map(({ name }) => name);
  const unknown = prefer.filter((name) => !names.includes(name));
  if (unknown.length === 0) return [];
  return [
    `merge_sources.prefer names ${unknown.join(', ')}, but the stored catalogues are ${names.slice(0, MOST_NAMED).join(', ')}. ` +
      "Name a file's catalogue in reading.catalogue.",
  ];
}
