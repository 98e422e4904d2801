// How a run's input is divided among workers.
import type { Part } from '../tables.js';
import type { InputKind } from './input.js';
import type { HistoryChange, Refresh, StoredFile } from './loads.js';

/** An object in a bucket, as it was listed. */
export interface BucketObject {
  generation: string;
  /** Made from its checksum. */
  digest: string;
  /** Stored with a content encoding, whose ranges cannot be trusted. */
  encoded: boolean;
}

/** A file or an object of the user's. */
export interface Original {
  path: string;
  /** Whether it is passed over, with a warning, if it proves to be no catalogue or context file. */
  optional: boolean;
  /** Whether it was found in a folder, and so is passed over if it proves to be a StrayFile. */
  inFolder?: boolean;
  bytes: number;
  /** Changes whenever the content does. A file's differs from one machine to the next. */
  signature: string;
  /** When it was last written, in epoch milliseconds. */
  modified: number;
  object?: BucketObject;
}

/** One table of rows to read: an original, a member of one that is packed, or a fetched file. */
export interface SourceFile {
  path: string;
  kind: InputKind;
  digest: string;
  /** Its settings, as JSON. */
  reading: string;
  /** The path of the file whose settings those are, where this one is a copy of it. */
  readAs?: string;
  /** Of its text, as near as is known. */
  bytes: number;
  /** Missing for a fetched file, which is in Postgres and has a name for its `path`. */
  original?: Original;
  /** The one that a fetched file is from. */
  service?: string;
  /** Its place among the members of a packed original. */
  member?: number;
}

/** A file of the user's, or a member of one that is packed. A plain file's kind is not yet known. */
export interface FoundFile
  extends Omit<SourceFile, 'kind' | 'reading' | 'original'>,
    Pick<Original, 'optional' | 'inFolder'> {
  kind?: InputKind;
  original: Original;
  /** The paths of the archives and the workbook that it lies in. */
  within: string[];
}

/** With the id that it will have in source_file. */
export type NumberedFile = SourceFile & { id: number };

/** Bytes of a file, `to` excluded. */
export type ByteRange = [from: number, to: number];

/** The work of one extract activity: whole files, or whole lines of one. */
export interface Portion {
  files: NumberedFile[];
  range?: ByteRange;
}

/** What a run decided besides its portions. */
export interface Choice {
  skipped: number;
  /** Catalogues that have gone back to a stored content, which need not be read for that. */
  restored: Pick<StoredFile, 'id' | 'path' | 'rows'>[];
  change: HistoryChange;
  refresh?: Refresh;
  warnings: string[];
}

/** What reading a file, or a range of one, has found. */
export interface FileResult {
  rows: number;
  rejected: number;
  /** How many of the rejected rows are outside the budget. `firstReject` is none of them. */
  excused: number;
  firstReject?: { line: number; reason: string };
  hasIds: boolean;
  /** Whether any row has no id. */
  lacksIds: boolean;
  sources: string[];
  lastUpdated: number | null;
  warnings: string[];
  unread: string[];
  /** Counted only in a range. */
  lines: number;
}

/** What a portion has parsed: events in COPY's format, which wait in the object store, or a part of context. */
export interface ParsedFile extends Part {
  kind: InputKind;
  /** The days that its events span, `to` excluded. */
  days?: { from: number; to: number };
}

export interface ListedPortion extends Portion {
  listing: number;
  number: number;
  /** How many portions the listing has. */
  of: number;
  /** The one that has parsed it, once one has. */
  attempt: number | null;
  /** One for each file. It stays null for a range that cannot be read apart from its file. */
  results: FileResult[] | null;
  parsed: ParsedFile[] | null;
}

export interface Listing {
  id: number;
  choice: Choice;
  portions: ListedPortion[];
}

export type LoadedFile = NumberedFile & FileResult;

export const isInBucket = (path: string): boolean => path.startsWith('gs://');
