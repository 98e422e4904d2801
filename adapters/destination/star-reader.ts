import { LRUCache } from 'lru-cache';
import type {
  Earthquake,
  EarthquakeFilter,
  EarthquakeQuery,
  Group,
  Resolution,
  SortKey,
} from '../../model/api/earthquakes.js';
import { type AgencyReport, agencyReport, type EventDetails, eventColumns } from '../../model/api/event.js';
import { ORDERS, type Order } from '../../model/api/orders.js';
import { keyPart, type Page } from '../../model/api/parameters.js';
import type { MagnitudeCount, StatsQuery } from '../../model/api/stats.js';
import { EARTH_KM, RADIANS } from '../../model/earthquakes/geography.js';
import { IMPUTED, reportedValue, STAR } from '../../model/earthquakes/star.js';
import { recordsOf } from '../../model/tables.js';
import { withConditions } from '../sql/conditions.js';
import { sql } from '../sql/statements.js';
import type { QueryParameters, Statement, Warehouse } from './warehouse.js';

type Row = Record<string, unknown>;
type Given = Partial<QueryParameters>;
type Listing = Omit<EarthquakeQuery, 'format' | 'limit'>;
type Ranked = Omit<Earthquake, 'earthquake_id'> & { earthquake_id: bigint; sorted: SortKey[0] };

const CACHED_ROWS = 100_000;
/** Where asking what is published is itself billed, the answer is trusted for this long. */
const TRUST_MS = 10_000;

/** What an order sorts by, where that is not its name. Time breaks every tie, so it needs no column of its own. */
const SORTED: Partial<Record<Order, string>> = { time: '0', plate: 'tectonic_plate' };

const parametersOf = ({ from, to, bbox, sequence_id, radius_km, ...rest }: EarthquakeFilter): Given => ({
  ...rest,
  ...bbox,
  from_time: from,
  to_time: to,
  ...(sequence_id && { sequence_id: BigInt(sequence_id) }),
  ...(radius_km !== undefined && {
    radian: RADIANS,
    haversine: Math.sin(radius_km / EARTH_KM / 2) ** 2,
  }),
});

/** JSON would round a key as a number. */
const keysAsText = ({ earthquake_id, sequence_id }: Row) => ({
  earthquake_id: String(earthquake_id),
  sequence_id: sequence_id === null ? null : String(sequence_id),
});

function after([value, time, key]: SortKey): Given {
  const [last_time, last_id] = [new Date(time), BigInt(key)];
  return value === null
    ? { last_time, last_id_without_value: last_id }
    : { last_value: value, last_time, last_id };
}

const keyOf = (row: Ranked): SortKey => [row.sorted, row.time.toISOString(), String(row.earthquake_id)];

const statementOf = (name: string, given: Given, slots = {}, more = ''): Statement =>
  withConditions(name, given, { ...slots, matching: sql('api/earthquakes/matching', { more }) });

/** Those of a row's fields that a schema has. */
const fieldsOf = ({ shape }: { shape: object }, row: Row): Row =>
  Object.fromEntries(Object.keys(shape).map((name) => [name, row[name]]));

/** The API's questions to the published star. A publication never changes, so its answers are kept. */
export class StarReader {
  readonly #answers = new LRUCache<string, Row[], () => Promise<Row[]>>({
    maxSize: CACHED_ROWS,
    sizeCalculation: (rows) => rows.length + 10,
    fetchMethod: (_key, _stale, { context: ask }) => ask(),
    ignoreFetchAbort: true,
  });

  #known?: { publication: string; at: number };

  constructor(readonly warehouse: Warehouse) {}

  /** The methods below take this, which is undefined before the first run. */
  async publication(): Promise<string | undefined> {
    const known = this.warehouse.billsQueries && this.#known;
    if (known && Date.now() - known.at < TRUST_MS) return known.publication;
    const publication = await this.warehouse.published(STAR);
    this.#known = publication ? { publication, at: Date.now() } : undefined;
    return publication;
  }

  async #run<T>({ text, values }: Statement): Promise<T[]> {
    return recordsOf(await this.warehouse.query(text, values));
  }

  async #kept<T>(publication: string, statement: Statement): Promise<T[]> {
    const key = JSON.stringify([publication, statement], (_, value) =>
      typeof value === 'bigint' ? String(value) : value,
    );
    return (await this.#answers.forceFetch(key, { context: () => this.#run<Row>(statement) })) as T[];
  }

  #ask<T>(publication: string, name: string, given: Given): Promise<T[]> {
    return this.#kept(publication, statementOf(name, given));
  }

  /** The statement for every event of a list, or for its first `most`. */
  listing(listing: Listing, most?: number): Statement {
    const { order, direction = ORDERS[order], cursor, ...filter } = listing;
    const given = { ...parametersOf(filter), ...(cursor && after(cursor)) };
    const limit = most === undefined ? '' : `LIMIT ${most}`;
    const slots = { sorted: SORTED[order] ?? order, direction, past: direction === 'asc' ? '>' : '<', limit };
    return statementOf('api/earthquakes/page', given, slots);
  }

  /** The statement for an export: every event that passes the filter, with all that it reported and the `extras`. */
  exporting(filter: EarthquakeFilter, extras: string[]): Statement {
    const more = [
      ...IMPUTED.map((column) => `${reportedValue(column)} AS ${column}`),
      ...['rms', 'depth_error', 'updated', ...extras].map((column) => `f.${column}`),
    ];
    return statementOf('api/earthquakes/export', parametersOf(filter), {}, `, ${more.join(', ')}`);
  }

  /** The keys of the reports that are one earthquake with this one, the preferred first. None if it stands alone. */
  async mergedWith(publication: string, key: bigint): Promise<bigint[]> {
    const rows = await this.#ask<{ report_id: bigint }>(publication, 'api/earthquakes/event/merged-with', {
      key,
    });
    return rows.map((row) => row.report_id);
  }

  async page(publication: string, listing: Listing, limit: number): Promise<Page<Earthquake>> {
    const rows = await this.#kept<Ranked>(publication, this.listing(listing, limit + 1));
    const last = rows.length > limit ? rows[limit - 1] : undefined;
    return {
      rows: rows.slice(0, limit).map(({ sorted: _, ...row }) => ({ ...row, ...keysAsText(row) })),
      cursor: last && keyOf(last),
    };
  }

  /** The keys of the events that have `id` as their key or id, or else have a report that does. */
  async keysOf(publication: string, id: string): Promise<bigint[]> {
    // No hash is 0, in practice.
    const given = { id, key: BigInt(keyPart.bigint.safeParse(id).data ?? 0) };
    const ask = (name: string) => this.#ask<Ranked>(publication, name, given);
    let rows = await ask('api/earthquakes/event/keys');
    if (rows.length === 0) rows = await ask('api/earthquakes/event/merged-keys');
    return rows.map((row) => row.earthquake_id);
  }

  /** Of the view `earthquakes`. */
  async row(publication: string, key: bigint): Promise<Row | undefined> {
    return (await this.#ask<Row>(publication, 'api/earthquakes/event/row', { key }))[0];
  }

  async event(publication: string, key: bigint): Promise<EventDetails | undefined> {
    const [row, reports] = await Promise.all([
      this.row(publication, key),
      this.#ask<AgencyReport>(publication, 'api/earthquakes/event/reports', { key }),
    ]);
    if (!row) return undefined;
    return {
      ...fieldsOf(eventColumns, row),
      ...keysAsText(row),
      imputed: IMPUTED.filter((column) => row[`${column}_imputed`]),
      reports: reports.length > 0 ? reports : [fieldsOf(agencyReport, { ...row, preferred: true })],
    } as EventDetails;
  }

  /** The milliseconds from the first to the last event in the filter's time range. */
  async span(publication: string, filter: EarthquakeFilter): Promise<number> {
    const [row] = await this.#ask<Group>(publication, 'api/earthquakes/span', parametersOf(filter));
    return Number(row?.last_time) - Number(row?.first_time);
  }

  /** Whatever the filter says of `is_earthquake`, so that the caller can tell how many that leaves out. */
  magnitudes(
    publication: string,
    { scale, is_earthquake: _, ...filter }: StatsQuery,
  ): Promise<MagnitudeCount[]> {
    return this.#kept(
      publication,
      statementOf('api/earthquakes/magnitudes', parametersOf(filter), { scale }),
    );
  }

  groups(publication: string, filter: EarthquakeFilter, resolution: Resolution): Promise<Group[]> {
    const { period_unit, cell_degrees } = resolution;
    return this.#ask(publication, 'api/earthquakes/summary', {
      ...parametersOf(filter),
      period_unit,
      cell_degrees,
    });
  }
}
