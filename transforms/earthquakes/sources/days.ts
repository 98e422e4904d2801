import type { MergedDay } from '../plan.js';
import { DAY } from '../reading/calendar.js';
import type { Reports } from './reports.js';

/** Unlike XOR, a product does not cancel out between the reports of one earthquake. */
const mixed = (hash: bigint, key: bigint) => BigInt.asIntN(64, hash * (key | 1n));
const LOST = 0x1e3779b97f4a7c15n;

/** Adds the merged reports of a batch to their days. Batches come in order of time. */
export function addToDays(days: MergedDay[], { id, hash, time }: Reports, preferred: Int32Array): void {
  for (let at = 0; at < time.length; ) {
    const day = Math.floor((time[at] as number) / DAY);
    const before = days.at(-1)?.day === day ? days.pop() : undefined;
    let { rows = 0, lost = 0 } = before ?? {};
    const hashes = BigInt64Array.of(BigInt(before?.hash ?? 0), BigInt(before?.lost_hash ?? 0));
    for (; (time[at] as number) < (day + 1) * DAY; at++) {
      const best = preferred[at] as number;
      if (best < 0) continue;
      rows++;
      (hashes[0] as bigint) ^= mixed(hash[at] as bigint, id[best] as bigint);
      if (best === at) continue;
      lost++;
      (hashes[1] as bigint) ^= mixed(hash[at] as bigint, LOST);
    }
    if (rows > 0) days.push({ day, rows, hash: String(hashes[0]), lost, lost_hash: String(hashes[1]) });
  }
}
