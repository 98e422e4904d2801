import { DateTime } from 'luxon';
import {
  type EarthquakeFilter,
  type EarthquakeSummary,
  type Group,
  INTERVALS,
  type Resolution,
} from '../../model/api/earthquakes.js';
import { DAY } from '../text/calendar.js';

const MOST_REGIONS = 1000;
const WORLD_CELL = 2;
const REGION_CELL = 0.5;
const FINEST_CELL = 0.01;

/** Keeps a summary to a few hundred periods and a map that a browser can draw, whatever the number of events. */
export function resolutionFor(filter: EarthquakeFilter, span: number): Resolution {
  const { bbox } = filter;
  const region = filter.region ?? filter.country ?? filter.seismic_region;
  const days = span / DAY;
  const interval = days > 7300 ? 'year' : days > 370 ? 'month' : days > 10 ? 'day' : 'hour';
  const width = bbox ? bbox.east - bbox.west + (bbox.west > bbox.east ? 360 : 0) : 360;
  const height = bbox ? bbox.north - bbox.south : 180;
  const cell = (WORLD_CELL * Math.max(width, 2 * height)) / 360;
  return {
    interval,
    period_unit: 100 ** (INTERVALS.length - 1 - INTERVALS.indexOf(interval)),
    cell_degrees: Number(Math.max(FINEST_CELL, Math.min(cell, region ? REGION_CELL : cell)).toPrecision(2)),
  };
}

const measuresOf = (group?: Group) => ({
  count: group?.events ?? 0,
  mean_mag: group?.mean_mag ?? null,
  max_mag: group?.max_mag ?? null,
  mean_depth: group?.mean_depth ?? null,
});

function magnitudeBins(groups: Group[]): EarthquakeSummary['magnitudes'] {
  let atLeast = 0;
  return groups
    .flatMap(({ tenths, events }) => (tenths === null ? [] : { mag: tenths / 10, count: events }))
    .sort((a, b) => b.mag - a.mag)
    .map((bin) => {
      atLeast += bin.count;
      return { ...bin, at_least: atLeast };
    })
    .reverse();
}

type NameColumn = 'region' | 'country' | 'seismic_region' | 'tectonic_plate' | 'mag_type';

/** The events under each name in a column, the most first. Several groups may have one name. */
function countsOf(groups: Group[], column: NameColumn): EarthquakeSummary['regions'] {
  const counts = new Map<string | null, number>();
  for (const { [column]: name, events } of groups) counts.set(name, (counts.get(name) ?? 0) + events);
  return Array.from(counts, ([name, count]) => ({ name, count })).sort(
    (a, b) => b.count - a.count || (a.name ?? '').localeCompare(b.name ?? '', 'en'),
  );
}

export function summarise(
  groups: Group[],
  { interval, cell_degrees }: Resolution,
): Omit<EarthquakeSummary, 'target' | 'published'> {
  const by = (kind: Group['grouped_by']) => groups.filter((group) => group.grouped_by === kind);
  const [all] = by('all');
  return {
    totals: { ...measuresOf(all), first: all?.first_time ?? null, last: all?.last_time ?? null },
    regions: countsOf(by('region'), 'region').slice(0, MOST_REGIONS),
    countries: countsOf(by('names'), 'country'),
    plates: countsOf(by('names'), 'tectonic_plate'),
    seismic_regions: countsOf(by('names'), 'seismic_region'),
    mag_types: countsOf(by('names'), 'mag_type'),
    interval,
    periods: by('period')
      .map(({ first_time, events }) => ({
        start: DateTime.fromJSDate(first_time, { zone: 'utc' }).startOf(interval).toJSDate(),
        count: events,
      }))
      .sort((a, b) => +a.start - +b.start),
    magnitudes: magnitudeBins(by('tenths')),
    cell_degrees,
    cells: by('cell').map((cell) => ({
      latitude: cell.mean_latitude,
      longitude: cell.mean_longitude,
      ...measuresOf(cell),
    })),
  };
}
