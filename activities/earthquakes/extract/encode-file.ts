// Runs in a thread: turns a file into chunks that are ready for binary COPY.
import type { Listed } from '../../../adapters/files/input-files.js';
import type { Part } from '../../../adapters/files/packed/part.js';
import {
  type FileChunk,
  FileRows,
  type StoredFile,
} from '../../../adapters/postgres/earthquakes/file-rows.js';
import type { ContextRow, EventRow, InputKind, Reject } from '../../../model/earthquakes/input.js';
import type { ReadingSettings } from '../../../model/earthquakes/reading-settings.js';
import { eastOf, northOf } from '../../../transforms/earthquakes/point.js';
import { hashOf, hashOfBytes } from '../../../transforms/hash.js';
import { openInput } from '../open-input.js';

const CHUNK_BYTES = 2 << 20;

export interface FileToRead {
  input: string | Part;
  reading: ReadingSettings;
}

export interface Chunk extends FileChunk {
  count: number;
  /** The two halves of each row's point. */
  points: Int32Array;
}

export interface EncodedFile {
  rows: number;
  rejected: number;
  /** How many of the rejected rows are outside the budget. `firstReject` is none of them. */
  excused: number;
  firstReject?: Reject;
  hasIds: boolean;
  sources: Set<string>;
  lastUpdated: number | null;
  warnings: string[];
}

export const kindOf = async ({ input, reading }: FileToRead): Promise<InputKind> =>
  (await openInput(input, reading)).kind;

/** Unpacks a zip archive, a workbook or a Parquet file into `folder`, and finds the kind of each part. */
export async function partsOf({
  file,
  folder,
  reading,
}: {
  file: Listed;
  folder: string;
  reading: ReadingSettings;
}) {
  const { unpack } = await import('../../../adapters/files/packed/unpack.js');
  return unpack(file, folder, async (input) => ({ kind: await kindOf({ input, reading }) }));
}

export async function encodeFile(
  job: FileToRead & StoredFile,
  emit: (chunk: Chunk) => Promise<void>,
): Promise<EncodedFile> {
  const file = await openInput(job.input, job.reading);
  const out = new FileRows(job, { hashOf, hashOfBytes, northOf, eastOf });
  const hasIds = file.kind === 'earthquake' && file.hasIds;
  const result: EncodedFile = {
    rows: 0,
    rejected: 0,
    excused: 0,
    hasIds,
    sources: new Set(),
    lastUpdated: null,
    warnings: file.warnings,
  };
  const write = (
    file.kind === 'earthquake' ? out.eventWriter(file.columns) : out.contextWriter(file.kind)
  ) as (row: EventRow | ContextRow) => void;

  const points: number[] = [];
  let emitted = 0;
  const flush = () => {
    const count = result.rows + result.rejected - emitted;
    emitted += count;
    return emit({ count, points: new Int32Array(points.splice(0)), ...out.take() });
  };
  for await (const { rows, rejects } of file.batches()) {
    for (const row of rows) {
      write(row);
      points.push(northOf(row.latitude), eastOf(row.longitude));
      if (!('catalogue' in row)) continue;
      result.sources.add(row.source ?? row.catalogue);
      if (row.updated !== null) result.lastUpdated = Math.max(row.updated, result.lastUpdated ?? row.updated);
    }
    for (const reject of rejects) out.reject(reject);
    result.rows += rows.length;
    result.rejected += rejects.length;
    result.excused += rejects.filter((reject) => reject.excused).length;
    result.firstReject ??= rejects.find((reject) => !reject.excused);
    if (out.bytes >= CHUNK_BYTES) await flush();
  }
  await flush();
  return result;
}
