import { messageOf } from '../../model/errors.js';
import { type Message, nameOf, type TopicPartition } from '../../model/sensors/records.js';
import type { Fetched } from './fetch-response.js';
import { Records } from './packed.js';
import { RecordBatch } from './record-batches.js';

/** A control record's key is a version and a type, of two bytes each. Type 0 ends an aborted transaction. */
const isAbortMarker = ({ key }: Message) => key?.[3] === 0;

/** The committed records of a fetch from offset `from` on, and the offset to fetch next. A damaged batch ends them. */
export function committedRecords(
  place: TopicPartition,
  from: number,
  fetched: Fetched,
): { records: Records; next: number; damage?: Error } {
  const upcoming = fetched.abortedTransactions.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<bigint | undefined>();
  const batches = [...RecordBatch.split(fetched.batches)];
  // Unless they are compressed, few records are shorter than this.
  const records = new Records(place, Math.ceil(fetched.batches.length / 64));
  let [next, sound] = [from, 0];
  const damaged = (fault: string) => {
    records.length = sound;
    const damage = new Error(
      `Kafka, ${nameOf(place)}: the record batch at offset ${next} ${fault}. ` +
        "If that lasts, the broker's copy is damaged: make another replica the leader, or delete the records through that batch",
    );
    return { records, next, damage };
  };
  /** The checksum leaves out a batch's first offset, so one that skips any must fit below what follows it. */
  const misplaced = (batch: RecordBatch, following?: RecordBatch) => {
    const { firstOffset, lastOffset, count } = batch;
    const skips = firstOffset > next || lastOffset - firstOffset >= count;
    const limit = Math.min(following?.firstOffset ?? Infinity, fetched.highWatermark);
    const fits = firstOffset >= (next > from ? next : 0) && !(skips && lastOffset >= limit);
    // A broker may start before the offset that it was asked for, but then goes on to it.
    const reaches = lastOffset >= from || limit <= from;
    return fits && reaches
      ? undefined
      : `claims the offsets ${firstOffset} to ${lastOffset}, which are out of order`;
  };
  for (const [at, batch] of batches.entries()) {
    const fault = batch.fault ?? misplaced(batch, batches[at + 1]);
    if (fault) return damaged(fault);
    while ((upcoming.at(-1)?.firstOffset ?? Infinity) <= batch.lastOffset)
      aborting.add(upcoming.pop()?.producerId);
    try {
      if (batch.isControl) {
        if (batch.readInto(new Records(place), 0).messages().some(isAbortMarker))
          aborting.delete(batch.transaction);
      } else if (!aborting.has(batch.transaction)) {
        batch.readInto(records, from);
      }
    } catch (error) {
      return damaged(`cannot be read (${messageOf(error)})`);
    }
    [next, sound] = [Math.max(next, batch.lastOffset + 1), records.length];
  }
  // A broker cuts only a later batch short, so asking again would bring the same for ever.
  return batches.length === 0 && fetched.batches.length > 0 ? damaged('is cut short') : { records, next };
}
