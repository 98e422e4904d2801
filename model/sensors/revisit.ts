import type { DeadLetter, Message, Reading } from './records.js';

/** A message that is read once more, with what is stored of it. */
export interface Revisit {
  message: Message;
  /** Its readings, each as its member and its metric. */
  counted: string[];
  letters: { id: number; kind: DeadLetter['kind'] }[];
  /** The batch and the time of those letters. */
  setAside?: { batch: number; at: number } | null;
  /** Its record's timestamp was not kept, so that time stands in. */
  untimed?: boolean;
}

/** What that changes in the store. */
export interface Revisited {
  /** Those that were not stored yet. */
  readings: Reading[];
  /** Of messages that were not known at all. */
  newLetters: DeadLetter[];
  standing: { id: number; kind: DeadLetter['kind']; reason: string; counted: string[] }[];
  /** The ids of the letters to delete. */
  taken: number[];
  /** One for each message that is still rejected, whole or in part. */
  failures: DeadLetter[];
  /** `unknown` messages had left no trace: they were skipped, or never read. */
  change: Record<'unknown' | DeadLetter['kind'], number>;
}

/** A Redis key with the place of its message: the offset, and the batch that set it aside if one did. */
export interface PastKey {
  key: string;
  value: string;
  offset: number;
  batch: number | undefined;
}

/** A transaction takes in this much, which is how long the running pipeline may have to wait. */
export const REVISIT_PAGE = { max_messages: 5000, max_bytes: 8_000_000 };
