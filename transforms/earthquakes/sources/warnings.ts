import { counted } from '../../../model/earthquakes/report.js';
import type { ClockShift } from './clock-shifts.js';

const MOST_NAMED = 20;

export interface Source {
  name: string;
  /** The latest file that holds it. */
  path: string;
}

/** The likelier a source is to be in UTC, the higher. */
const trustIn = ({ name }: Source) => (name === 'usgs' ? 1 : name.startsWith('unnamed') ? -1 : 0);

/** One warning for each pair of sources whose clocks are apart. */
export function shiftWarnings(shifts: ClockShift[], sources: Source[]): string[] {
  const byPair = new Map<string, string>();
  for (const { hours, shifted, unshifted, ...pair } of shifts) {
    const [one, other] = [sources[pair.source], sources[pair.other]] as [Source, Source];
    const [suspect, trusted, ahead] =
      trustIn(one) > trustIn(other) ? [other, one, -hours] : [one, other, hours];
    const key = [pair.source, pair.other].sort().join();
    if (byPair.has(key)) continue;
    const size = Math.abs(ahead);
    const zone = `UTC${ahead > 0 ? '+' : '-'}${Math.floor(size)}${size % 1 ? `:${(size % 1) * 60}` : ''}`;
    byPair.set(
      key,
      `The times of ${suspect.name} (${suspect.path}) seem to be ${counted(size, 'hour')} ${ahead > 0 ? 'ahead of' : 'behind'} ` +
        `those of ${trusted.name} (${trusted.path}): ${counted(shifted, 'report')} of those tried match at that shift, and ` +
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
