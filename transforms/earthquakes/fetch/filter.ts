import type { EventOutline } from '../../../model/earthquakes/fetch.js';
import type { Filter } from '../../../model/earthquakes/fetch-settings.js';

const WORLD: NonNullable<Filter['bbox']> = [-180, -90, 180, 90];

/** Degrees eastwards from one meridian to another. */
const eastwards = (from: number, to: number) => (to < from ? to - from + 360 : to - from);

export function matches({ min_mag, bbox }: Filter, { latitude, longitude, mag }: EventOutline): boolean {
  if (min_mag !== undefined && (mag === null || mag < min_mag)) return false;
  if (!bbox) return true;
  if (latitude === null || longitude === null) return false;
  const [west, south, east, north] = bbox;
  return latitude >= south && latitude <= north && eastwards(west, longitude) <= eastwards(west, east);
}

/** True if `wide` lets through every event that `narrow` does. */
export function covers(wide: Filter, narrow: Filter): boolean {
  const [west, south, east, north] = wide.bbox ?? WORLD;
  const [innerWest, innerSouth, innerEast, innerNorth] = narrow.bbox ?? WORLD;
  const width = eastwards(west, east);
  const reach = eastwards(west, innerWest) + eastwards(innerWest, innerEast);
  return (
    (wide.min_mag ?? -Infinity) <= (narrow.min_mag ?? -Infinity) &&
    south <= innerSouth &&
    north >= innerNorth &&
    // A sum of degrees is not exact.
    (width === 360 || reach <= width + 1e-9)
  );
}

export const isFiltered = (filter: Filter): boolean => !covers(filter, {});
