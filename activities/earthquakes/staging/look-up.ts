// Runs in a thread: looks reports up in the atlas, the user's layers and the points of the context files.
import { readFile } from 'node:fs/promises';
import { type Data, Table } from 'apache-arrow';
import { readGeography } from '../../../adapters/files/geography.js';
import { CONTEXT_KINDS, type ContextKind } from '../../../model/earthquakes/input.js';
import type { Origin } from '../../../model/earthquakes/run-report.js';
import type { RunSettings } from '../../../model/earthquakes/run-settings.js';
import { LOCATION_CONTEXT } from '../../../model/earthquakes/star.js';
import { byKey } from '../../../model/tables.js';
import type { Cell } from '../../../transforms/arrow.js';
import type { Atlas } from '../../../transforms/earthquakes/geography/atlas.js';
import { ContextIndex } from '../../../transforms/earthquakes/nearest.js';
import { isMapped } from '../../../transforms/earthquakes/origins.js';
import { type ContextValues, contextKeys, coordinatesOf } from '../../../transforms/earthquakes/staging.js';
import { fromParquet } from '../../../transforms/parquet.js';
import type { Layers } from '../layers/open-layers.js';

export interface Lookups {
  /** The run's key. */
  run: string;
  settings: Pick<RunSettings, 'built_in_context' | 'layers' | 'mw_relations' | 'within_km'>;
  dimensions: Record<ContextKind, Origin>;
  /** The files of each kind's points, for the nearest join. */
  points: Partial<Record<ContextKind, string[]>>;
}

/** Keeps what is slow to open for a thread's later tasks, until it takes one of another run. */
function forTheRun<T>(close?: (opened: T) => unknown) {
  let held: { run: string; opening: Promise<T> } | undefined;
  return async (run: string, open: () => Promise<T>): Promise<T> => {
    if (held?.run !== run) {
      await held?.opening.then(close);
      held = { run, opening: open() };
    }
    return held.opening.catch((error) => {
      held = undefined;
      throw error;
    });
  };
}

const atlasOf = forTheRun<Atlas>();
const layersOf = forTheRun<Layers>((layers) => layers.close());
const indexOf = byKey(CONTEXT_KINDS, () => forTheRun<ContextIndex>());

async function openAtlas(): Promise<Atlas> {
  const { Atlas } = await import('../../../transforms/earthquakes/geography/atlas.js');
  return new Atlas(await readGeography());
}

async function openIndex(kind: ContextKind, paths: string[]): Promise<ContextIndex> {
  const batches = [];
  for (const path of paths) batches.push(...fromParquet(await readFile(path)).batches);
  const points = new Table(batches);
  const column = (name: string) => points.getChild(name)?.toArray();
  return new ContextIndex(column('latitude'), column('longitude'), column(`${kind}_id`));
}

/** The staged columns that follow from a report's coordinates. Those that the settings do not call for are left out. */
export async function lookUp(
  { run, settings, dimensions, points }: Lookups,
  reports: Record<string, Data>,
): Promise<Record<string, Data | ArrayLike<Cell>>> {
  const [latitudes, longitudes] = coordinatesOf(reports);
  const found: Record<string, Data | ArrayLike<Cell>> = {};
  const builtIn: Partial<Record<ContextKind, ContextValues>> = {};
  if (settings.built_in_context) {
    // The atlas is the same in every run.
    const geography = (await atlasOf('', openAtlas)).locate(latitudes, longitudes);
    for (const name of Object.keys(LOCATION_CONTEXT) as (keyof typeof LOCATION_CONTEXT)[])
      found[name] = geography[name];
    builtIn.demographic = [geography.population_density, geography.urbanization_level];
    builtIn.geological = [Array(latitudes.length).fill(null), geography.tectonic_plate];
  }

  const openLayers = async () => (await import('../layers/open-layers.js')).openLayers(settings.layers);
  for (const kind of CONTEXT_KINDS) {
    if (isMapped(kind, dimensions[kind])) {
      const values =
        dimensions[kind].from === 'built-in'
          ? (builtIn[kind] as ContextValues)
          : await (await layersOf(run, openLayers)).valuesAt(kind, latitudes, longitudes);
      Object.assign(found, contextKeys(kind, values));
    }
    const paths = points[kind];
    if (!paths) continue;
    const index = await indexOf[kind](run, () => openIndex(kind, paths));
    found[`nearest_${kind}_id`] = Array.from(latitudes, (latitude, row) =>
      index.nearest(latitude, longitudes[row] as number, settings.within_km as number),
    );
  }
  return found;
}
