import { DAY } from '../../text/calendar.js';
import type { Days } from '../plan.js';
import type { Reports } from './reports.js';

/** Adds a batch to the days of its fact rows and of its merged reports. Batches come in order of time. */
export function addToDays(days: Days, { id, hash, time, shared }: Reports, preferred: Int32Array): void {
  for (let at = 0; at < time.length; ) {
    const day = Math.floor((time[at] as number) / DAY);
    const facts = days.events.at(-1)?.day === day ? days.events.pop() : undefined;
    const merged = days.sources.at(-1)?.day === day ? days.sources.pop() : undefined;
    let [factRows, mergedRows] = [facts?.rows ?? 0, merged?.rows ?? 0];
    const hashes = BigInt64Array.from([facts?.hash, facts?.shared_hash, merged?.hash], (sum) =>
      BigInt(sum ?? 0),
    );
    for (; (time[at] as number) < (day + 1) * DAY; at++) {
      const best = preferred[at] as number;
      if (best < 0 || best === at) {
        factRows++;
        (hashes[0] as bigint) ^= hash[at] as bigint;
        if (shared[at]) (hashes[1] as bigint) ^= hash[at] as bigint;
      }
      if (best < 0) continue;
      mergedRows++;
      // Unlike XOR, a product does not cancel the key out between the reports of one earthquake.
      (hashes[2] as bigint) ^= BigInt.asIntN(64, (hash[at] as bigint) * ((id[best] as bigint) | 1n));
    }
    const [factHash, sharedHash, mergedHash] = Array.from(hashes, String) as [string, string, string];
    if (factRows > 0) days.events.push({ day, rows: factRows, hash: factHash, shared_hash: sharedHash });
    if (mergedRows > 0) days.sources.push({ day, rows: mergedRows, hash: mergedHash });
  }
}
