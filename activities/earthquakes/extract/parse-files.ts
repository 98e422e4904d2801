// Runs in a thread: reads a portion of the input, and encodes its rows for Postgres.
import { whileUnchanged } from '../../../adapters/files/input-files.js';
import { type ParsedChunk, ParsedRows } from '../../../adapters/postgres/earthquakes/parsed-rows.js';
import type { ContextKind, ContextRow, EventFile, EventRow } from '../../../model/earthquakes/input.js';
import type { ByteRange, FileResult, Portion } from '../../../model/earthquakes/portions.js';
import type { ReadingSettings } from '../../../model/earthquakes/reading-settings.js';
import type { ContextPart } from '../../../transforms/earthquakes/context-part.js';
import { eastOf, northOf } from '../../../transforms/earthquakes/point.js';
import { NeedsWholeFile } from '../../../transforms/earthquakes/reading/file-portions.js';
import { hashOf, hashOfBytes } from '../../../transforms/hash.js';
import { openInput } from '../open-input.js';
import type { LocalFile } from './originals.js';

const CHUNK_BYTES = 8 << 20;

export interface FileToParse {
  id: number;
  input: LocalFile;
  reading: ReadingSettings;
}

type Emit = (item: ParsedChunk | ReturnType<ContextPart['take']>) => Promise<void>;

interface Writer {
  add(rows: (EventRow | ContextRow)[]): Promise<void> | void;
  /** Gives what the file's result says of its events. */
  end(): Promise<Pick<FileResult, 'hasIds' | 'lacksIds' | 'sources' | 'lastUpdated'>>;
}

function eventWriter({ hasIds }: EventFile, write: (row: EventRow) => void): Writer {
  const sources = new Set<string>();
  let [lacksIds, lastUpdated] = [false, null as number | null];
  return {
    add(rows) {
      for (const row of rows as EventRow[]) {
        write(row);
        sources.add(row.source ?? row.catalogue);
        lacksIds ||= row.event_id.startsWith('row-');
        if (row.updated !== null) lastUpdated = Math.max(row.updated, lastUpdated ?? row.updated);
      }
    },
    end: async () => ({ hasIds, lacksIds, sources: [...sources], lastUpdated }),
  };
}

async function contextWriter(kind: ContextKind, fileId: number, from: number, emit: Emit): Promise<Writer> {
  // Only context needs Arrow and Parquet, which are slow to load.
  const { ContextPart } = await import('../../../transforms/earthquakes/context-part.js');
  // A row has four bytes or more, so the rows of a portion all come before those of the next.
  const part = new ContextPart(kind, fileId, Math.floor(from / 4));
  return {
    async add(rows) {
      for (const row of rows as ContextRow[]) {
        part.add(row);
        if (part.isFull) await emit(part.take());
      }
    },
    async end() {
      if (part.rows > 0) await emit(part.take());
      return { hasIds: false, lacksIds: false, sources: [], lastUpdated: null };
    },
  };
}

async function parseFile(
  { id, input, reading }: FileToParse,
  within: { range: ByteRange; last: boolean } | undefined,
  out: ParsedRows,
  emit: Emit,
): Promise<FileResult> {
  let lines = 0;
  const file = await openInput(input, reading, within && { ...within, onEnd: (count) => (lines = count) });
  const from = within?.range[0] ?? 0;
  const writer =
    file.kind === 'earthquake'
      ? eventWriter(file, out.eventWriter(id, from, file.columns))
      : await contextWriter(file.kind, id, from, emit);

  const counts = { rows: 0, rejected: 0, excused: 0 };
  let firstReject: FileResult['firstReject'];
  for await (const { rows, rejects } of file.batches()) {
    await writer.add(rows);
    for (const reject of rejects) out.reject(input.path, reject);
    counts.rows += rows.length;
    counts.rejected += rejects.length;
    counts.excused += rejects.filter((reject) => reject.excused).length;
    const fault = rejects.find((reject) => !reject.excused);
    firstReject ??= fault && { line: fault.line, reason: fault.reason };
    if (out.bytes >= CHUNK_BYTES) await emit(out.take());
  }
  return {
    ...counts,
    ...(await writer.end()),
    firstReject,
    warnings: file.warnings,
    unread: file.unread,
    lines,
  };
}

/** Gives a result for each file, or null for lines that cannot be read apart from their file. */
export async function parseFiles(
  { attempt, portion, files }: { attempt: number; portion: Portion; files: FileToParse[] },
  emit: Emit,
): Promise<FileResult[] | null> {
  const { range } = portion;
  const within = range && { range, last: range[1] === portion.files[0]?.original?.bytes };
  const out = new ParsedRows(attempt, { hashOf, hashOfBytes, northOf, eastOf });
  const results: FileResult[] = [];
  try {
    for (const file of files) {
      const { path, signature } = file.input;
      results.push(await whileUnchanged(path, signature, parseFile(file, within, out, emit)));
    }
  } catch (error) {
    if (error instanceof NeedsWholeFile) return null;
    throw error;
  }
  await emit(out.take());
  return results;
}
