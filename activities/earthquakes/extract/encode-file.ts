// Runs in a thread: turns a file into chunks that are ready for binary COPY.
import { CopyRows } from '../../../adapters/postgres/copy-in.js';
import { VERSION_COLUMNS } from '../../../adapters/postgres/earthquakes/version-columns.js';
import {
  CONTEXT_COLUMNS,
  type ContextFile,
  type ContextRow,
  type EventFile,
  type EventRow,
  type InputKind,
  OPTIONAL_COLUMNS,
  type Reject,
} from '../../../model/earthquakes/input.js';
import type { ReadingSettings } from '../../../model/earthquakes/reading-settings.js';
import { eastOf, northOf } from '../../../transforms/earthquakes/point.js';
import { hashOf, hashOfBytes } from '../../../transforms/hash.js';
import { openInput } from '../open-input.js';

const CHUNK_BYTES = 2 << 20;

export interface FileToRead {
  path: string;
  reading: ReadingSettings;
}

export interface FileToEncode extends FileToRead {
  /** What its rejects call the file. */
  name: string;
  fileId: number;
  runId: number;
}

/** Rows for the file's own table, and for source_file_chunk, earthquake_alias and reject. */
export interface Chunk extends Record<'rows' | 'listing' | 'aliases' | 'rejects', Uint8Array> {
  count: number;
  /** The two halves of each row's point. */
  points: Int32Array;
}

export interface EncodedFile {
  rows: number;
  rejected: number;
  firstReject?: Reject;
  hasIds: boolean;
  lastUpdated: number | null;
  warnings: string[];
}

export const kindOf = async ({ path, reading }: FileToRead): Promise<InputKind> =>
  (await openInput(path, reading)).kind;

export async function encodeFile(
  job: FileToEncode,
  emit: (chunk: Chunk) => Promise<void>,
): Promise<EncodedFile> {
  const file = await openInput(job.path, job.reading);
  const out = {
    rows: new CopyRows(),
    listing: new CopyRows(),
    aliases: new CopyRows(),
    rejects: new CopyRows(),
  };
  const hasIds = file.kind === 'earthquake' && file.hasIds;
  const result: EncodedFile = { rows: 0, rejected: 0, hasIds, lastUpdated: null, warnings: file.warnings };
  const events = file.kind === 'earthquake' ? eventEncoder(file, job.fileId, out, result) : undefined;
  const encode = (events?.encode ?? contextEncoder(file as ContextFile, job.fileId, out.rows)) as (
    row: EventRow | ContextRow,
    ordinal: number,
  ) => void;

  const points: number[] = [];
  let emitted = 0;
  const flush = () => {
    events?.list();
    const count = result.rows + result.rejected - emitted;
    emitted += count;
    const { rows, listing, aliases, rejects } = out;
    return emit({
      count,
      points: new Int32Array(points.splice(0)),
      rows: rows.take(),
      listing: listing.take(),
      aliases: aliases.take(),
      rejects: rejects.take(),
    });
  };
  for await (const { rows, rejects } of file.batches()) {
    for (const row of rows) {
      encode(row, result.rows++);
      points.push(northOf(row.latitude), eastOf(row.longitude));
    }
    for (const { line, text, reason } of rejects) {
      out.rejects.row(5).int(job.runId).text(job.name).int(line).text(storable(text)).text(storable(reason));
    }
    result.rejected += rejects.length;
    result.firstReject ??= rejects[0];
    if (out.rows.bytes.length + out.rejects.bytes.length >= CHUNK_BYTES) await flush();
  }
  await flush();
  return result;
}

/** Postgres text cannot hold a NUL. */
const storable = (text: string) => text.replaceAll('\0', '\uFFFD');

function eventEncoder(file: EventFile, fileId: number, out: Record<string, CopyRows>, result: EncodedFile) {
  const { rows, listing, aliases } = out as Record<'rows' | 'listing' | 'aliases', CopyRows>;
  const optional = Object.keys(OPTIONAL_COLUMNS);
  const mask = file.columns.reduce((bits, column) => bits | (1 << optional.indexOf(column)), 0);
  let [ids, hashes, times]: [bigint[], bigint[], number[]] = [[], [], []];

  // A version is known by the hash of these bytes, so their order never changes. It is that of VERSION_COLUMNS.
  const values = (event: EventRow) =>
    rows
      .int(mask)
      .text(event.catalogue)
      .text(event.event_id)
      .timestamp(event.time)
      .float(event.latitude + 0)
      .float(event.longitude + 0)
      .timestamp(event.updated)
      .float(event.depth)
      .float(event.mag)
      .text(event.mag_type)
      .int(event.nst)
      .float(event.gap)
      .float(event.dmin)
      .float(event.rms)
      .text(event.net)
      .text(event.place)
      .text(event.event_type)
      .float(event.horizontal_error)
      .float(event.depth_error)
      .float(event.mag_error)
      .int(event.mag_nst)
      .text(event.status)
      .text(event.location_source)
      .text(event.mag_source);

  function encode(event: EventRow): void {
    const id = hashOf(event.catalogue, event.event_id);
    rows.row(VERSION_COLUMNS.length).bigint(id).halves(northOf(event.latitude), eastOf(event.longitude));
    hashes.push(rows.digested(() => values(event), hashOfBytes));
    ids.push(id);
    times.push(event.time);
    if (event.updated !== null)
      result.lastUpdated = Math.max(event.updated, result.lastUpdated ?? event.updated);
    for (const alias of event.aliases ?? [])
      aliases.row(3).int(fileId).bigint(id).bigint(hashOf(event.catalogue, alias));
  }

  function list(): void {
    if (ids.length === 0) return;
    const [first, last] = [Math.min, Math.max].map((pick) => times.reduce((a, b) => pick(a, b))) as [
      number,
      number,
    ];
    listing
      .row(6)
      .int(fileId)
      .timestamp(first)
      .timestamp(last)
      .bigints(ids)
      .bigints(hashes)
      .timestamps(times);
    [ids, hashes, times] = [[], [], []];
  }
  return { encode, list };
}

function contextEncoder({ kind }: ContextFile, fileId: number, rows: CopyRows) {
  const [first, second] = Object.values(CONTEXT_COLUMNS[kind]) as [
    'int' | 'float' | 'text',
    'float' | 'text',
  ];
  return (row: ContextRow, ordinal: number): void => {
    rows.row(7).halves(northOf(row.latitude), eastOf(row.longitude)).bigint(hashOf(row.first, row.second));
    rows
      .bigint(fileId * 2 ** 32 + ordinal)
      .float(row.latitude)
      .float(row.longitude);
    rows[first](row.first as never)[second](row.second as never);
  };
}
