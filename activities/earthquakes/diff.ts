// What a publication has changed. It is worked out from the kept parts when somebody asks, so a run pays nothing for it.
import type { QueryResult } from '../../adapters/destination/warehouse.js';
import { ParquetTables } from '../../adapters/duckdb/parquet-tables.js';
import { scanTables } from '../../adapters/duckdb/scan.js';
import { type GroupFiles, groupViews, literal } from '../../adapters/duckdb/views.js';
import { sql } from '../../adapters/sql/statements.js';
import { type ChangeCounts, NoDiff } from '../../model/api/changes.js';
import { type Manifest, partsOf } from '../../model/earthquakes/plan.js';
import {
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

/** Facts whose part is in both are the same, and so are their dimensions' rows, unless those were made by another recipe. */
async function filesOf(
  parts: PartStore,
  group: TableGroup,
  own?: Manifest,
  other?: Manifest,
): Promise<GroupFiles> {
  const isAlike = own?.declared && other?.declared && own.recipe === other.recipe;
  const shared = isAlike ? partsOf(other.outputs, FACT.name).map(({ name }) => name) : [];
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
function slotsOf(extras: Declared['columns'], all: boolean) {
  const inView = STAR.tables.flatMap((table) => (table === SOURCES ? [] : Object.keys(table.columns)));
  const ours = all ? [...new Set(inView)].filter((name) => !FACT.columns[name]?.references) : REPORTED;
  const names = [...ours, ...Object.keys(extras)];
  const values = names.map((name) => (all || name in extras ? `"${name}"` : reportedValue(name)));
  const texts = names.map((name, at) =>
    (extras[name] ?? STAR_COLUMNS[name])?.type === 'timestamp'
      ? `strftime(${values[at]}, '%Y-%m-%dT%H:%M:%S.%gZ')`
      : `${values[at]}::VARCHAR`,
  );
  const changed = sql('earthquakes/diff/changed', { values: values.join(', ') });
  return { changed, texts: texts.join(', '), names: names.map(literal).join(', ') };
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
  async function open(options: Record<string, string>): Promise<ParquetTables> {
    const tables = await ParquetTables.open(options);
    await tables.query(views.join(';\n'));
    return tables;
  }
  const slots = slotsOf(extras, all);
  return {
    async counts(signal: AbortSignal): Promise<ChangeCounts> {
      const counts = { added: 0, revised: 0, removed: 0, derived: 0 };
      const onBatch = async ({ rows }: QueryResult) => void Object.assign(counts, Object.fromEntries(rows));
      await scanTables(open, { text: sql('earthquakes/diff/counts', slots), values: {}, signal, onBatch });
      return counts;
    },

    /** Removed events come first, then revised and added ones, each in order of time. */
    scan(
      signal: AbortSignal,
      onBatch: (batch: QueryResult) => Promise<void>,
      page?: { limit: number; offset: number },
    ) {
      const text = sql('earthquakes/diff/changes', {
        ...slots,
        page: page ? `LIMIT ${page.limit} OFFSET ${page.offset}` : '',
      });
      return scanTables(open, { text, values: {}, signal, onBatch });
    },
  };
}
