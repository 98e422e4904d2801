import type { EventFile, EventRow, Reject } from '../../../model/earthquakes/input.js';
import { CopyRows } from '../copy-in.js';
import { maskOf, VERSION_COLUMNS } from './version-columns.js';

/** How rows are keyed. These are transforms, so the caller hands them in. */
export interface Keys {
  hashOf(...values: (number | string | null)[]): bigint;
  hashOfBytes(content: Uint8Array): bigint;
  northOf(latitude: number): number;
  eastOf(longitude: number): number;
}

/** Events, with their number and the days that they span, and rows for parsed_chunk, parsed_alias and parsed_reject. */
export type ParsedChunk = Record<'events' | 'listing' | 'aliases' | 'rejects', Uint8Array> &
  Record<'rows' | 'from' | 'to', number>;

const DAY_MS = 86_400_000;

/** A query opens all of a row of source_file_chunk to find one event in it. */
const MOST_LISTED = 8192;

/** Postgres text cannot hold a NUL. */
const storable = (text: string) => text.replaceAll('\0', '\uFFFD');

/** A version is known by the hash of these bytes, so their order never changes. It is that of VERSION_COLUMNS. */
const writeVersion = (rows: CopyRows, columnMask: number, event: EventRow) =>
  rows
    .int(columnMask)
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

/** Encodes what one attempt reads from a portion's files for binary COPY, a chunk at a time. */
export class ParsedRows {
  readonly #events = new CopyRows();
  readonly #listing = new CopyRows();
  readonly #aliases = new CopyRows();
  readonly #rejects = new CopyRows();
  readonly #ids = new CopyRows();
  readonly #hashes = new CopyRows();
  readonly #times = new CopyRows();
  #listed = { rows: 0, first: Infinity, last: -Infinity };
  #span = { rows: 0, from: Infinity, to: -Infinity };
  #file = { id: 0, nextRow: 0 };

  constructor(
    private readonly attempt: number,
    private readonly keys: Keys,
  ) {}

  /** The size of the chunk so far, near enough. */
  get bytes(): number {
    return this.#events.length + this.#rejects.length;
  }

  /** Starts a file with these optional columns, at the byte `from`. Gives the function that adds its next event. */
  eventWriter(fileId: number, from: number, columns: EventFile['columns']): (event: EventRow) => void {
    this.#listEvents();
    // A portion has fewer rows than bytes, so its rows all come before those of the next.
    this.#file = { id: fileId, nextRow: from };
    const { hashOf, hashOfBytes, northOf, eastOf } = this.keys;
    const fileMask = maskOf(columns);
    // A file with no status column may still delete an event, by its type.
    const deletionMask = fileMask | maskOf(['status']);
    const rows = this.#events;
    return (event) => {
      const [hashes, listed] = [this.#hashes, this.#listed];
      const mask = event.status === null ? fileMask : deletionMask;
      const id = event.key ?? hashOf(event.catalogue, event.event_id);
      rows.row(VERSION_COLUMNS.length).bigint(id).halves(northOf(event.latitude), eastOf(event.longitude));
      const precision = event.time_precision === 'second' ? undefined : event.time_precision;
      // A version keeps the hash that it had before the later columns that it does not need were added.
      const later = [event.source, precision, event.other_magnitudes, event.extra];
      const hashed = event.extra ? 4 : event.other_magnitudes ? 3 : (event.source ?? precision) ? 2 : 0;
      const write = () => {
        writeVersion(rows, mask, event);
        for (let at = 0; at < hashed; at++) rows.text(later[at] ?? null);
      };
      hashes.bigint(rows.digested(write, hashOfBytes));
      for (let at = hashed; at < later.length; at++) rows.null();
      this.#ids.bigint(id);
      this.#times.timestamp(event.time);
      listed.first = Math.min(listed.first, event.time);
      listed.last = Math.max(listed.last, event.time);
      for (const alias of event.aliases ?? [])
        this.#aliases.row(4).int(this.attempt).int(fileId).bigint(id).bigint(hashOf(event.catalogue, alias));
      if (++listed.rows === MOST_LISTED) this.#listEvents();
    };
  }

  reject(path: string, { line, text, reason }: Reject): void {
    this.#rejects.row(5).int(this.attempt).text(path).int(line).text(storable(text)).text(storable(reason));
  }

  /** Ends the chunk. */
  take(): ParsedChunk {
    this.#listEvents();
    const span = this.#span;
    this.#span = { rows: 0, from: Infinity, to: -Infinity };
    return {
      ...span,
      events: this.#events.take(),
      listing: this.#listing.take(),
      aliases: this.#aliases.take(),
      rejects: this.#rejects.take(),
    };
  }

  #listEvents(): void {
    const { rows: listed, first, last } = this.#listed;
    if (listed === 0) return;
    this.#listing.row(8).int(this.attempt).int(this.#file.id).timestamp(first).timestamp(last);
    this.#listing
      .array('bigint', this.#ids)
      .array('bigint', this.#hashes)
      .array('timestamp', this.#times)
      .bigint(this.#file.nextRow);
    this.#file.nextRow += listed;
    const { rows, from, to } = this.#span;
    this.#span = {
      rows: rows + listed,
      from: Math.min(from, Math.floor(first / DAY_MS)),
      to: Math.max(to, Math.floor(last / DAY_MS) + 1),
    };
    this.#listed = { rows: 0, first: Infinity, last: -Infinity };
  }
}
