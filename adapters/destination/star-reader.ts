import { LRUCache } from 'lru-cache';
import type { Earthquake, EarthquakeFilter, EarthquakeQuery } from '../../model/api/earthquakes.js';
import type { Page } from '../../model/api/parameters.js';
import type { Group, Resolution } from '../../model/api/summary.js';
import { STAR } from '../../model/earthquakes/star.js';
import { withConditions } from '../sql/conditions.js';
import { sql } from '../sql/statements.js';
import type { QueryParameters, Warehouse } from './warehouse.js';

type Row = Record<string, unknown>;
type Given = Partial<QueryParameters>;

const CACHED_ROWS = 100_000;

const parametersOf = ({ from, to, bbox, ...rest }: EarthquakeFilter): Given => ({
  ...rest,
  ...bbox,
  from_time: from,
  to_time: to,
});

/** The API's questions to the published star. A publication never changes, so its answers are kept. */
export class StarReader {
  readonly #answers = new LRUCache<string, Row[], () => Promise<Row[]>>({
    maxSize: CACHED_ROWS,
    sizeCalculation: (rows) => rows.length + 10,
    fetchMethod: (_key, _stale, { context: ask }) => ask(),
    ignoreFetchAbort: true,
  });

  #known?: { publication: string; at: number };

  /** `trustMs` is how long a publication is taken to be the latest without asking again. */
  constructor(
    private readonly warehouse: Warehouse,
    private readonly trustMs: number,
  ) {}

  /** The methods below take this, which is undefined before the first run. */
  async publication(): Promise<string | undefined> {
    if (this.#known && Date.now() - this.#known.at < this.trustMs) return this.#known.publication;
    const publication = await this.warehouse.published(STAR);
    this.#known = publication ? { publication, at: Date.now() } : undefined;
    return publication;
  }

  async #ask<T>(publication: string, name: string, given: Given, limit = 0): Promise<T[]> {
    const slots = { matching: sql('api/earthquakes/matching'), limit };
    const { text, values } = withConditions(name, given, slots);
    const key = JSON.stringify([publication, text, values], (_, value) =>
      typeof value === 'bigint' ? String(value) : value,
    );
    const context = async () => {
      const { columns, rows } = await this.warehouse.query(text, values);
      return rows.map((row) => Object.fromEntries(columns.map((column, i) => [column, row[i]])));
    };
    return (await this.#answers.forceFetch(key, { context })) as T[];
  }

  async page(publication: string, query: EarthquakeQuery): Promise<Page<Earthquake>> {
    const { order, format: _, limit, cursor, ...filter } = query;
    const after = cursor && {
      last_strength: cursor[0],
      last_time: new Date(cursor[1]),
      last_id: BigInt(cursor[2]),
    };
    const given = { ...parametersOf(filter), ...after, order_by: order };
    const rows = await this.#ask<Earthquake & { strength: number }>(
      publication,
      'api/earthquakes/page',
      given,
      limit + 1,
    );
    const last = rows.length > limit ? rows[limit - 1] : undefined;
    return {
      rows: rows.slice(0, limit).map(({ strength: _, ...row }) => ({
        ...row,
        earthquake_id: String(row.earthquake_id),
      })),
      cursor: last && [last.strength, last.time.toISOString(), String(last.earthquake_id)],
    };
  }

  /** The milliseconds from the first to the last event in the filter's time range. */
  async span(publication: string, filter: EarthquakeFilter): Promise<number> {
    const [row] = await this.#ask<Group>(publication, 'api/earthquakes/span', parametersOf(filter));
    return Number(row?.last_time) - Number(row?.first_time);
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
