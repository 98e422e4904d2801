import type { DeadLetter, Message, Reading } from './records.js';

/** A message that is read once more, with what is stored of it. */
export interface Revisit {
  message: Message;
  /** Its readings, each as its member and its metric. */
  counted: string[];
  letters: { id: number; kind: DeadLetter['kind'] }[];
  /** The batch and the time of those letters. */
  setAside?: { batch: number; at: number } | null;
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
  change: Record<'messages' | DeadLetter['kind'], number>;
}

/** A transaction takes in this much, which is how long the running pipeline may have to wait. */
export const REVISIT_PAGE = { max_messages: 5000, max_bytes: 8_000_000 };
