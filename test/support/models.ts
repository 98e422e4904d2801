// Runs staging and the models on rows given by a test, with no service.

import { PartStore } from '../../activities/earthquakes/part-store.js';
import { toStaged } from '../../activities/earthquakes/staging/stage-days.js';
import { switchedOff } from '../../activities/earthquakes/star/build.js';
import { definitionsOf } from '../../activities/earthquakes/star/definitions.js';
import { Engine } from '../../activities/earthquakes/star/engine.js';
import { Models } from '../../activities/earthquakes/star/models.js';
import { FolderStore } from '../../adapters/files/folder-store.js';
import { packagePath } from '../../adapters/files/package-path.js';
import { VERSION_TYPES } from '../../adapters/postgres/earthquakes/version-columns.js';
import { publishedExtras } from '../../model/earthquakes/extra-columns.js';
import { CONTEXT_KINDS } from '../../model/earthquakes/input.js';
import { MERGED_REPORTS } from '../../model/earthquakes/sources.js';
import { STAR } from '../../model/earthquakes/star.js';
import { byKey } from '../../model/tables.js';
import { toArrow, toColumn } from '../../transforms/arrow.js';
import { ContextPart } from '../../transforms/earthquakes/context-part.js';
import { originsOf } from '../../transforms/earthquakes/origins.js';
import { pointOf } from '../../transforms/earthquakes/point.js';
import { hashOf } from '../../transforms/hash.js';
import { toParquet } from '../../transforms/parquet.js';
import { atEnd, scratch } from './homes.js';

export const keyOf = (id, catalogue = 'usgs') => hashOf(catalogue, id);

/** Events as the reader gives them, named a, b, c and so on, an hour apart unless they say otherwise. */
export const reports = (...rows) =>
  rows.map(({ time, ...row }, n) => ({
    ...byKey(Object.keys(VERSION_TYPES), () => null),
    catalogue: 'usgs',
    event_id: n < 26 ? String.fromCharCode(97 + n) : `z${n}`,
    time: time ? Date.parse(time) : Date.UTC(2024, 0, 1, n),
    latitude: 10,
    longitude: 20,
    ...row,
  }));

export let store;
let engine;

/** Gives the calling file a store and a DuckDB. Test files share this module, but not these. */
export async function useModels() {
  const folder = scratch();
  [store, engine] = [new PartStore(new FolderStore(folder), folder), await Engine.open(folder, {})];
  atEnd(() => engine.close());
}

/** Each year is a partition. */
const partitionOf = ({ time }) => new Date(time).getUTCFullYear();

async function saveRows(name, table, partition) {
  return store.save(name, { content: toParquet(table), rows: table.numRows, partition });
}

async function contextPart(kind, rows, file) {
  const part = new ContextPart(kind, file);
  for (const [latitude, longitude, first, second] of rows) part.add({ latitude, longitude, first, second });
  return store.save(`${kind}_rows`, part.take());
}

/**
 * `context` has, for each kind, files of rows `[latitude, longitude, first, second]`. `merges` are lists of events,
 * in order of preference.
 */
export async function modelsOn(events, { context = {}, merges = [], reusable = [], ...own } = {}) {
  const settings = {
    built_in_context: false,
    layers: [],
    mw_relations: [],
    within_km: null,
    impute_by: 'overall',
    ...own,
  };
  const dimensions = originsOf(
    byKey(Object.keys(context), () => ({ paths: ['own.csv'] })),
    settings,
  );
  const given = {
    ...switchedOff(settings, { dimensions, merged: merges.length }),
    staged_reports: [],
    merged_reports: [],
  };
  for (const kind of CONTEXT_KINDS)
    given[`${kind}_rows`] = await Promise.all(
      (context[kind] ?? []).map((rows, file) => contextPart(kind, rows, file)),
    );

  const partitions = [...new Set(events.map(partitionOf))].sort().map((from) => ({ from, rows: 1 }));
  const setting = {
    definitions: definitionsOf(publishedExtras(own.extra_columns ?? {})),
    given,
    reusable,
    partitions,
    partRows: own.part_rows ?? 100,
    store,
    fileOf: (part) => store.file(part),
    compute: async ([path, name], files, onPart) =>
      (await import(packagePath(`${path}.ts`)))[name](files, onPart),
  };
  const models = new Models(engine, setting);
  const points = {};
  for (const kind of settings.within_km ? Object.keys(context) : [])
    points[kind] = await store.files(await models.partsOf(`${kind}_points`));

  const idOf = (event) => keyOf(event.event_id, event.catalogue);
  const job = { run: crypto.randomUUID(), settings, dimensions, points };
  for (const { from } of partitions) {
    const rows = events
      .filter((event) => partitionOf(event) === from)
      .map((event) => ({
        ...event,
        earthquake_id: idOf(event),
        point: pointOf(event.latitude, event.longitude),
      }));
    const columns = byKey(Object.keys(VERSION_TYPES), (name) =>
      toColumn(
        VERSION_TYPES[name],
        rows.map((row) => row[name]),
      ),
    );
    given.staged_reports.push(await saveRows('staged_reports', await toStaged(job, from, columns), from));

    const merged = merges.flatMap((group) =>
      group.flatMap((event, rank) => (partitionOf(event) === from ? [[event, group[0], rank]] : [])),
    );
    const table = toArrow(MERGED_REPORTS, {
      partition: merged.map(() => from),
      report_id: merged.map(([event]) => idOf(event)),
      earthquake_id: merged.map(([, best]) => idOf(best)),
      preferred: merged.map(([event, best]) => event === best),
      preference: merged.map(([, , rank]) => rank),
    });
    if (merged.length > 0) given.merged_reports.push(await saveRows('merged_reports', table, from));
  }
  for (const { name } of STAR.tables) await models.partsOf(name);
  return models;
}

/** The rows of a query on the models, each as a list. */
export const rowsOut = async (query, events, options) =>
  (await (await modelsOn(events, options)).ask(query)).map(Object.values);
