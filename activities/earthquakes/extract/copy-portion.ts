// Runs in a thread: reads a portion of the input, and copies it into Postgres on a connection of its own.
import { whileUnchanged } from '../../../adapters/files/input-files.js';
import { FileRows } from '../../../adapters/postgres/earthquakes/file-rows.js';
import { withSessions } from '../../../adapters/postgres/earthquakes/sessions.js';
import { NotWaiting, Staging } from '../../../adapters/postgres/earthquakes/staging.js';
import type { DatabaseAddress } from '../../../adapters/postgres/pool.js';
import type { ContextRow, EventRow, InputKind } from '../../../model/earthquakes/input.js';
import type { ByteRange, FileResult, ListedPortion } from '../../../model/earthquakes/portions.js';
import type { ReadingSettings } from '../../../model/earthquakes/reading-settings.js';
import { eastOf, northOf } from '../../../transforms/earthquakes/point.js';
import { NeedsWholeFile } from '../../../transforms/earthquakes/reading/file-portions.js';
import { hashOf, hashOfBytes } from '../../../transforms/hash.js';
import { openInput } from '../open-input.js';
import type { LocalFile } from './originals.js';

const CHUNK_BYTES = 2 << 20;

export interface FileToStage {
  id: number;
  kind: InputKind;
  input: LocalFile;
  reading: ReadingSettings;
}

async function copyFile(
  staging: Staging,
  { id, kind, input, reading }: FileToStage,
  slice: { range: ByteRange; last: boolean } | undefined,
  onRead: (rows: number) => Promise<void>,
): Promise<FileResult> {
  let lines = 0;
  const file = await openInput(input, reading, slice && { ...slice, onEnd: (count) => (lines = count) });
  const stored = { attempt: staging.attempt, fileId: id, name: input.path, from: slice?.range[0] ?? 0 };
  const out = new FileRows(stored, { hashOf, hashOfBytes, northOf, eastOf });
  const write = (
    file.kind === 'earthquake' ? out.eventWriter(file.columns) : out.contextWriter(file.kind)
  ) as (row: EventRow | ContextRow) => void;

  const counts = { rows: 0, rejected: 0, excused: 0 };
  const sources = new Set<string>();
  let lacksIds = false;
  let lastUpdated: number | null = null;
  let firstReject: FileResult['firstReject'];
  let reported = 0;
  async function flush(): Promise<void> {
    await staging.add(kind, out.take());
    await onRead(counts.rows + counts.rejected - reported);
    reported = counts.rows + counts.rejected;
  }
  for await (const { rows, rejects } of file.batches()) {
    for (const row of rows) {
      write(row);
      if (!('catalogue' in row)) continue;
      sources.add(row.source ?? row.catalogue);
      lacksIds ||= row.event_id.startsWith('row-');
      if (row.updated !== null) lastUpdated = Math.max(row.updated, lastUpdated ?? row.updated);
    }
    for (const reject of rejects) out.reject(reject);
    counts.rows += rows.length;
    counts.rejected += rejects.length;
    counts.excused += rejects.filter((reject) => reject.excused).length;
    const fault = rejects.find((reject) => !reject.excused);
    firstReject ??= fault && { line: fault.line, reason: fault.reason };
    if (out.bytes >= CHUNK_BYTES) await flush();
  }
  await flush();
  const hasIds = file.kind === 'earthquake' && file.hasIds;
  return {
    ...counts,
    firstReject,
    hasIds,
    lacksIds,
    sources: [...sources],
    lastUpdated,
    warnings: file.warnings,
    lines,
  };
}

/** Its tables and its mark are committed together, so that exactly one attempt at a portion counts. */
export async function stagePortion(
  job: { database: DatabaseAddress; portion: ListedPortion; files: FileToStage[] },
  emit: (progress: { read: number }) => Promise<void>,
): Promise<void> {
  const { portion, files } = job;
  const { range } = portion;
  const slice = range && { range, last: range[1] === portion.files[0]?.original?.bytes };
  let read = 0;
  function onRead(rows: number) {
    read += rows;
    return emit({ read });
  }

  await withSessions(job.database, (inSession) =>
    inSession(async (db) => {
      const staging = await Staging.begin(db);
      const results: FileResult[] = [];
      try {
        for (const file of files) {
          const { path, signature } = file.input;
          results.push(await whileUnchanged(path, signature, copyFile(staging, file, slice, onRead)));
        }
      } catch (error) {
        if (!(error instanceof NeedsWholeFile)) throw error;
        return staging.finish(portion, null);
      }
      await staging.finish(portion, results);
    }),
  ).catch((error) => {
    if (!(error instanceof NotWaiting)) throw error;
  });
}
