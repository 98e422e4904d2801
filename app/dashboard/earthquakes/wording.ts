import { MISSING, measure, number, words } from '../format.js';
import type { Quake } from './answers.js';

export const placeOf = ({ detail, region, seismic_region }: Quake): string =>
  [detail, region].filter(Boolean).join(', ') || (seismic_region ?? 'No place name');

export const pathOf = ({ earthquake_id }: Quake): string => `/earthquakes/${earthquake_id}`;

/** A country is null far from any coast, and also where there is no built-in context, which leaves no seismic region either. */
export const countryOf = ({ country, seismic_region }: Quake): string =>
  country ?? (seismic_region ? 'Open sea' : MISSING);

const KNOWN_CHARACTERS: Record<string, number> = { year: 4, month: 7, day: 10, hour: 13, minute: 16 };

/** An origin time as bulletins write it, and no finer than it is known. */
export function originTime(time: string, precision: string | null, milliseconds = false): string {
  const known = time
    .replace('T', ' ')
    .slice(0, KNOWN_CHARACTERS[precision ?? ''] ?? (milliseconds ? 23 : 19));
  return precision === 'hour' ? `${known} h` : known;
}

/** Its type, if it is no earthquake. */
export const otherTypeOf = ({ is_earthquake, event_type }: Quake): string | undefined =>
  is_earthquake === false ? words(event_type ?? '') : undefined;

/** For a tooltip. */
export const describe = (event: Quake): string =>
  [
    otherTypeOf(event) ?? [],
    placeOf(event),
    `M ${measure(event.mag)}, ${number(event.depth, 1)} km deep`,
    originTime(event.time, event.time_precision),
  ]
    .flat()
    .join('\n');

const degrees = (positive: string, negative: string) => (value: number) =>
  `${number(Math.abs(value), 3)}°${value < 0 ? negative : positive}`;
export const north = degrees('N', 'S');
export const east = degrees('E', 'W');
