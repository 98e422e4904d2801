import { DateTime } from 'luxon';
import type { EarthquakeSummary, Group, Resolution, SummaryQuery } from '../../model/api/earthquakes.js';
import { INTERVALS, type Interval, intervalsFor } from '../../model/api/filter-words.js';
import { KM_PER_DEGREE } from '../../model/earthquakes/geography.js';
import { DAY } from '../text/calendar.js';

const MOST_REGIONS = 1000;
const WORLD_CELL = 2;
const REGION_CELL = 0.5;
const FINEST_CELL = 0.01;

function intervalFor(span: number, wanted?: Interval): Interval {
  const [days, possible] = [span / DAY, intervalsFor(span)];
  if (wanted) return possible.includes(wanted) ? wanted : (possible.at(-1) as Interval);
  return days > 7300 ? 'year' : days > 370 ? 'month' : days > 10 ? 'day' : 'hour';
}

/** Keeps a summary to a chart and a map that a browser can draw, whatever the number of events. */
export function resolutionFor(filter: SummaryQuery, span: number): Resolution {
  const { bbox, radius_km } = filter;
  const region = filter.region ?? filter.country ?? filter.seismic_region ?? filter.sequence_id;
  const interval = intervalFor(span, filter.interval);
  const width = bbox ? bbox.east - bbox.west + (bbox.west > bbox.east ? 360 : 0) : 360;
  const height = bbox ? bbox.north - bbox.south : 180;
  const circle = (2 * (radius_km ?? Infinity)) / KM_PER_DEGREE;
  const cell = (WORLD_CELL * Math.min(Math.max(width, 2 * height), 2 * circle)) / 360;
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

export function magnitudeBins(groups: Pick<Group, 'tenths' | 'events'>[]): EarthquakeSummary['magnitudes'] {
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
