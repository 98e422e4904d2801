// Runs in a thread: streams rows out of Postgres, through the transforms, into Parquet.
import type { RecordBatch, Table } from 'apache-arrow';
import { copyOut } from '../../../adapters/postgres/copy-out.js';
import { withSessions } from '../../../adapters/postgres/earthquakes/sessions.js';
import type { Connection, DatabaseAddress } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { CONTEXT_COLUMNS, type ContextKind } from '../../../model/earthquakes/input.js';
import type { Piece, Plan, Task } from '../../../model/earthquakes/plan.js';
import type { RunSettings } from '../../../model/earthquakes/run-settings.js';
import { DIM_CONTEXT, DIM_LOCATION, FACT, type Medians, STAR } from '../../../model/earthquakes/star.js';
import type { Part } from '../../../model/tables.js';
import { toArrow } from '../../../transforms/arrow.js';
import { refill } from '../../../transforms/earthquakes/facts.js';
import { firstOfEachLocation, toLocations } from '../../../transforms/earthquakes/locations.js';
import { type EncodedPart, fromParquet, toPart } from '../../../transforms/parquet.js';
import { eventPieces, sourcePieces, type Write } from './event-pieces.js';

export interface BuildJob extends Pick<Plan, 'context'> {
  database: DatabaseAddress;
  task: Exclude<Task, { kind: 'refill' }>;
  medians: Medians;
  settings: Pick<RunSettings, 'part_rows' | 'within_km'>;
}

export async function encodeParts(
  job: BuildJob,
  emit: (part: EncodedPart) => Promise<void>,
): Promise<Piece[]> {
  const { task } = job;
  const write: Write = async (table, rows) => {
    const encoded = toPart(STAR.name, table, rows);
    await emit(encoded);
    return encoded.part;
  };
  return withSessions(job.database, (inSession) =>
    inSession(async (db) => {
      if (task.kind === 'events') {
        const work = { ...job, ranges: task.ranges, withinKm: job.settings.within_km };
        return inSession((second) => eventPieces([db, second], work, write));
      }
      if (task.kind === 'sources') return sourcePieces(db, task.ranges, write);
      const size = () => job.settings.part_rows;
      const table = task.kind === 'context' ? DIM_CONTEXT[task.context].name : DIM_LOCATION.name;
      const parts: Part[] = [];
      for await (const rows of task.kind === 'context'
        ? contextValues(db, task.context, size)
        : sharedLocations(db, size)) {
        parts.push(await write(table, rows));
      }
      return [{ fingerprint: task.fingerprint, parts: { [table]: parts } }];
    }),
  );
}

export async function refillPart(
  { part, content, medians }: EncodedPart & { medians: Medians },
  emit: (part: EncodedPart) => Promise<void>,
): Promise<Part> {
  if (part.rows === 0) return part;
  const [facts] = fromParquet(content, part.rows).batches;
  const encoded = toPart(STAR.name, FACT.name, refill(facts as RecordBatch, medians));
  await emit(encoded);
  return encoded.part;
}

async function* sharedLocations(db: Connection, size: () => number): AsyncGenerator<Table> {
  const keep = firstOfEachLocation();
  const types = { latitude: 'float', longitude: 'float', place: 'text' } as const;
  for await (const places of copyOut(db, sql('earthquakes/build/shared-locations'), types, size)) {
    yield toLocations(places, keep).table;
  }
}

async function* contextValues(db: Connection, kind: ContextKind, size: () => number): AsyncGenerator<Table> {
  const types = { [`${kind}_id`]: 'bigint', ...CONTEXT_COLUMNS[kind] } as const;
  const query = sql('earthquakes/build/context-values', { kind, columns: Object.keys(types).join(', ') });
  for await (const values of copyOut(db, query, types, size)) yield toArrow(DIM_CONTEXT[kind], values);
}
