// Runs in a thread: reads a portion of the input, and encodes its rows for Postgres.
import { whileUnchanged } from '../../../adapters/files/input-files.js';
import { type ParsedChunk, ParsedRows } from '../../../adapters/postgres/earthquakes/parsed-rows.js';
import type { ContextKind, ContextRow, EventRow } from '../../../model/earthquakes/input.js';
import type { ByteRange, FileResult, Portion } from '../../../model/earthquakes/portions.js';
import type { ReadingSettings } from '../../../model/earthquakes/reading-settings.js';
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

/** Rows of one context file, as Parquet. */
export interface ParsedContext {
  kind: ContextKind;
  fileId: number;
  rows: number;
  content: Uint8Array;
}

type Emit = (item: ParsedChunk | ParsedContext) => Promise<void>;

async function parseFile(
  { id, input, reading }: FileToParse,
  within: { range: ByteRange; last: boolean } | undefined,
  out: ParsedRows,
  emit: Emit,
): Promise<FileResult> {
  let lines = 0;
  const file = await openInput(input, reading, within && { ...within, onEnd: (count) => (lines = count) });
  const from = within?.range[0] ?? 0;
  const result: FileResult = {
    rows: 0,
    rejected: 0,
    excused: 0,
    hasIds: file.kind === 'earthquake' && file.hasIds,
    lacksIds: false,
    sources: [],
    lastUpdated: null,
    warnings: file.warnings,
    lines: 0,
  };

  const sources = new Set<string>();
  const writeEvent = file.kind === 'earthquake' && out.eventWriter(id, from, file.columns);
  function addEvents(rows: EventRow[], write: (row: EventRow) => void): void {
    for (const row of rows) {
      write(row);
      sources.add(row.source ?? row.catalogue);
      result.lacksIds ||= row.event_id.startsWith('row-');
      if (row.updated !== null) result.lastUpdated = Math.max(row.updated, result.lastUpdated ?? row.updated);
    }
  }

  // Only context needs Arrow and Parquet, which are slow to load.
  const context = writeEvent
    ? undefined
    : new (await import('../../../transforms/earthquakes/context-part.js')).ContextPart();
  const kind = file.kind as ContextKind;
  // A row has four bytes or more, so the rows of a portion all come before those of the next.
  let place = Math.floor(from / 4);

  for await (const { rows, rejects } of file.batches()) {
    if (writeEvent) addEvents(rows as EventRow[], writeEvent);
    else if (context) {
      for (const row of rows as ContextRow[]) {
        context.add(row, id, place++);
        if (context.isFull) await emit({ kind, fileId: id, ...context.take(kind) });
      }
    }
    for (const reject of rejects) out.reject(input.path, reject);
    result.rows += rows.length;
    result.rejected += rejects.length;
    result.excused += rejects.filter((reject) => reject.excused).length;
    const fault = rejects.find((reject) => !reject.excused);
    result.firstReject ??= fault && { line: fault.line, reason: fault.reason };
    if (out.bytes >= CHUNK_BYTES) await emit(out.take());
  }
  if (context?.rows) await emit({ kind, fileId: id, ...context.take(kind) });
  return { ...result, sources: [...sources], lines };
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
