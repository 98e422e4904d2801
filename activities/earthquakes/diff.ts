// What a publication has changed. It is worked out from the kept parts when somebody asks, so a run pays nothing for it.
import type { Scan } from '../../adapters/destination/warehouse.js';
import { ParquetTables } from '../../adapters/duckdb/parquet-tables.js';
import { scanTables } from '../../adapters/duckdb/scan.js';
import { type GroupFiles, groupViews, literal } from '../../adapters/duckdb/views.js';
import { sql } from '../../adapters/sql/statements.js';
import { type ChangeCounts, NoDiff } from '../../model/api/changes.js';
import { type Manifest, partsOf } from '../../model/earthquakes/plan.js';
import {
  DIM_LOCATION,
  DIM_TIME,
  FACT,
  REPORTED,
  reportedValue,
  SOURCES,
  STAR,
  STAR_COLUMNS,
} from '../../model/earthquakes/star.js';
import { type Declared, type TableGroup, withDeclared } from '../../model/tables.js';
import { readManifest } from './manifests.js';
import { PARTS, type PartStore } from './part-store.js';

/** Where a median has moved, every fact is compared. */
const FIRST_MB = 512;

/** By another recipe, a location may have another country or town under the same key. */
const isAlike = (one?: Manifest, other?: Manifest) =>
  Boolean(one?.declared && other?.declared && one.recipe === other.recipe);

/** It leaves out the facts whose part both publications have. */
async function filesOf(
  parts: PartStore,
  group: TableGroup,
  own?: Manifest,
  other?: Manifest,
): Promise<GroupFiles> {
  const shared = isAlike(own, other) ? partsOf(other?.outputs ?? [], FACT.name).map(({ name }) => name) : [];
  const same = partsOf(own?.outputs ?? [], FACT.name).filter(({ name }) => shared.includes(name));
  const paths: GroupFiles['paths'] = {};
  for (const table of STAR.tables.filter((table) => table !== SOURCES)) {
    const isLeftOut = (partition?: number) =>
      (table === FACT || table === DIM_TIME) && same.some((part) => part.partition === partition);
    paths[table.name] = await parts.files(
      partsOf(own?.outputs ?? [], table.name).filter(({ partition }) => !isLeftOut(partition)),
    );
  }
  return { group, paths, outdated: !own?.declared, declared: own?.declared };
}

/** The columns to compare, as SQL. With `all`, they are every one of the view's, as it has them. */
function slotsOf(extras: Declared['columns'], all: boolean, alike: boolean) {
  const inView = STAR.tables.flatMap((table) => (table === SOURCES ? [] : Object.keys(table.columns)));
  const ours = all ? [...new Set(inView)].filter((name) => !FACT.columns[name]?.references) : REPORTED;
  const names = [...ours, ...Object.keys(extras)];
  const values = names.map((name) => (all || name in extras ? `"${name}"` : reportedValue(name)));
  const texts = names.map((name, at) =>
    (extras[name] ?? STAR_COLUMNS[name])?.type === 'timestamp'
      ? `strftime(${values[at]}, '%Y-%m-%dT%H:%M:%S.%gZ')`
      : `${values[at]}::VARCHAR`,
  );
  const ofFacts = values.filter((_, at) => !((names[at] as string) in DIM_LOCATION.columns));
  const locations = (schema: string) => (alike ? '' : `JOIN ${schema}.dim_location USING (location_id)`);
  return {
    compared: all ? '*COLUMNS(*)' : [...ofFacts, 'location_id'].join(', '),
    oldLocations: locations('previous'),
    newLocations: locations('main'),
    texts: texts.join(', '),
    names: names.map(literal).join(', '),
  };
}

/** `current` is the publication that readers see, and `publication` is that or an earlier one. */
export async function diffOf(
  parts: PartStore,
  current: string | undefined,
  publication: string,
  all = false,
) {
  const latest = current ? await readManifest(parts.store, current) : undefined;
  const now = current === publication ? latest : await readManifest(parts.store, publication);
  const [base] = now?.earlier ?? [];
  const before = base ? await readManifest(parts.store, base) : undefined;
  // A run that failed after its audit has a manifest too.
  const isPublished = current === publication || latest?.earlier.includes(publication);
  if (!now || !isPublished || (base && !before))
    throw new NoDiff(
      'It published nothing, or the files to compare are no longer kept. keep_runs says for how many publications they are.',
    );

  const stored = await parts.store.list(PARTS);
  const listed = [now, before].flatMap((manifest) =>
    STAR.tables.flatMap(({ name }) => partsOf(manifest?.outputs ?? [], name)),
  );
  const lost = listed.find(({ name, bytes }) => stored.get(name) !== bytes);
  if (lost)
    throw new NoDiff(
      `The two publications cannot be compared: ${parts.store.locate(lost.name)} is missing or damaged.`,
    );

  const extras = { ...before?.declared?.columns, ...now.declared?.columns };
  const group = withDeclared({ ...STAR, views: ['earthquakes'] }, { columns: extras });
  const views = [
    groupViews(await filesOf(parts, group, now, before)),
    groupViews(await filesOf(parts, group, before, now), 'previous'),
  ];
  const slots = slotsOf(extras, all, isAlike(now, before));

  /** Removed events come first, then revised and added ones, each in order of time. The counts are of all pages. */
  return async function read(
    signal: AbortSignal,
    onBatch: Scan['onBatch'],
    page?: { limit: number; offset: number },
  ): Promise<ChangeCounts> {
    const counts = { added: 0, revised: 0, removed: 0, derived: 0 };
    async function open(options: Record<string, string>): Promise<ParquetTables> {
      const tables = await ParquetTables.open({ ...options, threads: '2' });
      try {
        const { rows } = await tables.query(
          [...views, sql('earthquakes/diff/changed', slots)].join(';\n'),
          undefined,
          signal,
        );
        Object.assign(counts, Object.fromEntries(rows));
        return tables;
      } catch (error) {
        tables.close();
        throw error;
      }
    }
    const text = sql('earthquakes/diff/changes', {
      ...slots,
      page: page ? `LIMIT ${page.limit} OFFSET ${page.offset}` : '',
    });
    await scanTables(open, { text, values: {}, signal, onBatch }, FIRST_MB);
    return counts;
  };
}
