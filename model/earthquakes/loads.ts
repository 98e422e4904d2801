// The history of what each path has held, and how a run changes it.
import type { InputKind } from './input.js';

/** A content, by its digest, at a path. */
export interface Holding {
  path: string;
  digest: string;
}

/** A run found a content at a path that did not hold it before. */
export interface Load extends Holding {
  id: number;
  run: number;
  /** The file was a duplicate, and has been deleted. */
  gone: boolean;
}

/** A forgotten content, or with a `catalogue` only that one's rows in it. */
export interface Mark extends Holding {
  catalogue: string | null;
}

/** A content whose rows are stored. `path` is where it was read. */
export interface StoredFile extends Holding {
  id: number;
  kind: InputKind;
  reading: string;
  rows: number;
  sources: string[];
}

export interface History {
  /** The earliest first, as the files are. */
  loads: Load[];
  files: StoredFile[];
  forgotten: (Mark & { run: number })[];
}

export interface Forgetting {
  /** Ids of the loads that are undone. */
  loads: number[];
  marks: Mark[];
}

export interface HistoryChange {
  /** In the order in which they count. */
  loads: Holding[];
  renamed: { from: string; to: string }[];
  /** Ids of the loads whose files have proved to be gone, and to be back. */
  gone: number[];
  back: number[];
  /** Ids of the loads that leave the history. */
  undone: number[];
  /** Ids of the stored files that are forgotten, or read again. */
  retracted: number[];
  /** What was forgotten, and has now been named. */
  revived: Holding[];
  forget?: Forgetting;
}

/** What a full refresh needs besides. */
export interface Refresh {
  /** The whole of the new history. */
  loads: Holding[];
  /** Ids of the stored catalogues that could not be read again. */
  gone: number[];
}
