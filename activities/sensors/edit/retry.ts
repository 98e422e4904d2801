import { rejectedBefore } from '../../../adapters/postgres/sensors/edit/revisit.js';
import { type Edit, editShard } from '../../../adapters/postgres/sensors/edit/shard.js';
import { shardsOf } from '../../../model/sensors/ingest.js';
import { processorFor, type Repaired, type RepairJob, takeIn } from './take-in.js';

/**
 * Runs the stored rejected messages through today's settings, a page to a transaction. The latest go first, so that
 * the running pipeline has to load its state again for the first pages only.
 */
export async function* retryRejected({
  pool,
  pipeline,
  schemas,
  signal,
}: RepairJob): AsyncGenerator<Repaired> {
  async function page(edit: Edit, before: number) {
    const revisits = await rejectedBefore(edit, before);
    const next = revisits[0]?.letters[0]?.id;
    if (next === undefined) return undefined;
    const untimed = new Set(revisits.filter((revisit) => revisit.untimed).map(({ message }) => message));
    const processor = await processorFor(edit.db, pipeline, false);
    const { readings, failures } = await takeIn(edit, pipeline, revisits, schemas, processor);
    const guessed = readings.filter(({ ownTime, message }) => !ownTime && untimed.has(message));
    return { next, messages: revisits.length, readings, failures, untimed: guessed.length };
  }

  for (const id of shardsOf({ pipeline: pipeline.name, shards: pipeline.shards })) {
    for (let before = Number.MAX_SAFE_INTEGER; ; ) {
      const done = await editShard(pool, id, (edit) => page(edit, before), signal);
      if (!done) break;
      before = done.next;
      yield done;
    }
  }
}
