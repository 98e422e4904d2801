import type { Day } from '../../../model/earthquakes/plan.js';
import { POSTGRES_EPOCH_MS } from '../copy-in.js';
import { VERSION_COLUMNS } from './version-columns.js';

const [HASH, TIME] = [VERSION_COLUMNS.indexOf('content_hash'), VERSION_COLUMNS.indexOf('time')];
const DAY_MS = 86_400_000;

interface Found {
  rows: number;
  /** The halves of the XOR of their content hashes. */
  upper: number;
  lower: number;
  chunks: Buffer[];
}

/** Sorts events into some days, as they were encoded for COPY. */
export class ParsedDays {
  readonly #days: Map<number, Found>;

  constructor(days: Day[]) {
    this.#days = new Map(days.map(({ day }) => [day, { rows: 0, upper: 0, lower: 0, chunks: [] }]));
  }

  add(rows: Buffer): void {
    const view = new DataView(rows.buffer, rows.byteOffset, rows.length);
    // Neighbouring rows of one day are copied together.
    let [open, start] = [undefined as Found | undefined, 0];
    for (let at = 0; at < rows.length; ) {
      const row = at;
      let [hash, time] = [0, 0];
      at += 2;
      for (let column = 0; column < VERSION_COLUMNS.length; column++) {
        if (column === HASH) hash = at + 4;
        else if (column === TIME) time = at + 4;
        at += 4 + Math.max(view.getInt32(at), 0);
      }
      const ms =
        Math.round((view.getInt32(time) * 2 ** 32 + view.getUint32(time + 4)) / 1000) + POSTGRES_EPOCH_MS;
      const found = this.#days.get(Math.floor(ms / DAY_MS));
      if (found !== open) {
        open?.chunks.push(Buffer.from(rows.subarray(start, row)));
        [open, start] = [found, row];
      }
      if (!found) continue;
      found.rows++;
      found.upper ^= view.getInt32(hash);
      found.lower ^= view.getInt32(hash + 4);
    }
    open?.chunks.push(Buffer.from(rows.subarray(start)));
  }

  /** Whether these rows are just the ones that Postgres has for the day. */
  hasAll({ day, rows, hash }: Day): boolean {
    const found = this.#days.get(day);
    return found?.rows === rows && (BigInt(found.upper) << 32n) + BigInt(found.lower >>> 0) === BigInt(hash);
  }

  take(days: Day[]): Buffer[] {
    return days.flatMap(({ day }) => this.#days.get(day)?.chunks.splice(0) ?? []);
  }
}
