// Runs in a thread: computes the table `sequences` from the parts of `sized_earthquakes`.
import { readFile } from 'node:fs/promises';
import { free, largeBuffers } from '../../../adapters/threads/buffers.js';
import { SEQUENCES } from '../../../model/earthquakes/sources.js';
import { rowsIn } from '../../../model/tables.js';
import { toArrow } from '../../../transforms/arrow.js';
import { mainshocksOf } from '../../../transforms/earthquakes/sequences.js';
import { fromParquet, toParquet } from '../../../transforms/parquet.js';
import type { Encoded } from './engine.js';
import type { InputFiles } from './models.js';

async function readEarthquakes(files: InputFiles) {
  const count = rowsIn(files);
  const columns = {
    earthquake_id: new BigInt64Array(count),
    time: new Float64Array(count),
    latitude: new Float64Array(count),
    longitude: new Float64Array(count),
    magnitude: new Float64Array(count),
  };
  let filled = 0;
  for (const { path, rows } of files) {
    const part = fromParquet(await readFile(path));
    for (const [name, column] of Object.entries(columns)) column.set(part.getChild(name)?.toArray(), filled);
    filled += rows;
  }
  return columns;
}

/** Emits a part for each that it reads, so a partition whose sequences stay the same keeps its facts. */
export async function findSequences(
  files: InputFiles,
  emit: (part: Encoded) => Promise<unknown>,
): Promise<void> {
  const earthquakes = await readEarthquakes(files);
  const [keys, mainshocks] = [earthquakes.earthquake_id, mainshocksOf(earthquakes)];
  let first = 0;
  for (const { rows, partition } of files) {
    const earthquake_id = keys.slice(first, first + rows);
    const sequence_id = earthquake_id.map((_, row) => keys[mainshocks[first + row] as number] as bigint);
    await emit({ content: toParquet(toArrow(SEQUENCES, { earthquake_id, sequence_id })), rows, partition });
    first += rows;
  }
  free(largeBuffers({ ...earthquakes, mainshocks }));
}
