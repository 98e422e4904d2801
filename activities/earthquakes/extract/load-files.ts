import pLimit from 'p-limit';
import { whileUnchanged } from '../../../adapters/files/input-files.js';
import { copyIn } from '../../../adapters/postgres/copy-in.js';
import { startEventLoad } from '../../../adapters/postgres/earthquakes/event-load.js';
import { withFetchedFile } from '../../../adapters/postgres/earthquakes/fetched-files.js';
import { suspectRows } from '../../../adapters/postgres/earthquakes/file-rows.js';
import { type Connection, one, transaction } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import type { ContextKind } from '../../../model/earthquakes/input.js';
import type { Namesake, SharedIdVersion } from '../../../model/earthquakes/namesakes.js';
import type { ReadingSettings } from '../../../model/earthquakes/reading-settings.js';
import { counted, type EventCounts } from '../../../model/earthquakes/report.js';
import { rowsIn } from '../../../model/tables.js';
import { findNamesakes, namesakeWarnings } from '../../../transforms/earthquakes/namesakes.js';
import { PointFilter } from '../../../transforms/earthquakes/point-filter.js';
import { ENCODE_PARTS } from '../build/build.js';
import type { Step } from '../step.js';
import type { Choice, SourceFile } from './choose-files.js';
import type { Chunk, EncodedFile, encodeFile, FileToRead } from './encode-file.js';
import { ENCODE_FILE } from './find-files.js';

export type LoadedFile = SourceFile & EncodedFile;

const copyTo = (table: string, freeze = false) => sql('earthquakes/extract/copy', { table, freeze });

/** Threads parse the files side by side, and take turns at the run's one connection. */
export async function loadFiles(
  step: Step,
  db: Connection,
  { files, retracted }: Choice,
  warn: (warning: string) => void,
): Promise<{ loaded: LoadedFile[]; counts?: EventCounts }> {
  const { run, threads, signal } = step;
  if (files.length + retracted.length === 0) return { loaded: [] };
  await db.query(sql('earthquakes/extract/prepare'));
  const kinds = new Set(files.map((file) => file.kind));
  const hasEvents = kinds.delete('earthquake') || retracted.length > 0;
  const events = hasEvents ? await startEventLoad(db, run.id, retracted) : undefined;
  for (const kind of kinds) await db.query(sql('earthquakes/extract/clear-context', { kind }));

  const numbered: (SourceFile & { id: number })[] = [];
  for (const file of files) {
    const values = [run.id, file.kind, file.path, file.digest, file.reading];
    numbered.push({
      ...file,
      ...(await one<{ id: number }>(db, sql('earthquakes/extract/add-file'), values)),
    });
  }

  const inTurn = pLimit(1);
  const reading = pLimit(threads.size);
  let read = 0;

  async function store(file: SourceFile, chunk: Chunk, filter: PointFilter): Promise<void> {
    const copies = [
      [events && file.kind === 'earthquake' ? events.copy : copyTo(file.kind, true), chunk.rows],
      [copyTo('suspect'), suspectRows(file.kind, chunk.points, (north, east) => filter.add(north, east))],
      [copyTo('source_file_chunk'), chunk.listing],
      [copyTo('earthquake_alias'), chunk.aliases],
    ] as const;
    await inTurn(async () => {
      for (const [copy, rows] of copies) if (rows.length > 0) await copyIn(db, copy, [rows]);
    });
    // In a transaction of their own, rejects outlive a run that fails because of them.
    if (chunk.rejects.length > 0) {
      await transaction(step.db, (own) => copyIn(own, copyTo('reject'), [chunk.rejects]), signal);
    }
    read += chunk.count;
    step.progress(`${counted(read, 'row')} read`);
  }

  async function encode(file: SourceFile & { id: number }, filter: PointFilter): Promise<EncodedFile> {
    const encodeAt = (input: FileToRead['input'], reading: ReadingSettings) => {
      const job = { input, reading, name: file.path, fileId: file.id, runId: run.id };
      return threads.run<typeof encodeFile>([ENCODE_FILE, 'encodeFile'], job, signal, (chunk) =>
        store(file, chunk, filter),
      );
    };
    // The reading settings describe the user's files, and not USGS's answers.
    if (!file.signature) return withFetchedFile(step.db, file.path, (path) => encodeAt(path, {}));
    if (file.unpacked) return encodeAt(await file.unpacked(), run.settings.reading);
    return whileUnchanged(file.path, file.signature, encodeAt(file.path, run.settings.reading));
  }

  async function load(file: SourceFile & { id: number }, filter: PointFilter): Promise<LoadedFile> {
    const encoded = await encode(file, filter);
    if (reading.activeCount + reading.pendingCount === 1) threads.preload(ENCODE_PARTS, signal);
    const updated = encoded.lastUpdated === null ? null : new Date(encoded.lastUpdated).toISOString();
    await inTurn(() =>
      db.query(sql('earthquakes/extract/describe-file'), [
        file.id,
        encoded.rows,
        encoded.hasIds,
        updated,
        [...encoded.sources],
      ]),
    );
    return { ...file, ...encoded };
  }

  async function finishContext(kind: ContextKind): Promise<void> {
    await db.query(sql('earthquakes/extract/analyze', { table: kind, columns: `point, ${kind}_id` }));
    const { conflicts, example } = await one<{ conflicts: number; example: string }>(
      db,
      sql('earthquakes/extract/dedupe-context', { kind }),
    );
    if (conflicts === 0) return;
    warn(
      `The ${kind} files give differing values for ${counted(conflicts, 'point')}, such as ${example}. The last row counts.`,
    );
  }

  function tellApart(versions: SharedIdVersion[]): Namesake[] {
    const namesakes = findNamesakes(versions);
    for (const warning of namesakeWarnings(namesakes)) warn(warning);
    return namesakes;
  }

  // Events come first, since they take longest.
  let counts: EventCounts | undefined;
  const loaded = await Promise.all(
    (['earthquake', ...kinds] as const).map(async (kind) => {
      const filter = new PointFilter();
      const own = await reading.map(
        numbered.filter((file) => file.kind === kind),
        (file) => load(file, filter),
      );
      if (kind !== 'earthquake') await inTurn(finishContext, kind);
      else counts = await inTurn(() => events?.finish(rowsIn(own), tellApart));
      return own;
    }),
  );
  return { loaded: loaded.flat(), counts };
}
