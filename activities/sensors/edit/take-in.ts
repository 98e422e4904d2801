import type { Pool, Queryable } from '../../../adapters/postgres/pool.js';
import { provenFields } from '../../../adapters/postgres/sensors/claim.js';
import { knownFingerprints, storedMembers, writeBatch } from '../../../adapters/postgres/sensors/commit.js';
import { type Edit, forceReload } from '../../../adapters/postgres/sensors/edit/shard.js';
import {
  neighboursOf,
  noteOldLogs,
  raiseTimes,
  storeKeys,
  storeLetters,
} from '../../../adapters/postgres/sensors/edit/take-in.js';
import { addToWindows } from '../../../adapters/postgres/sensors/edit/windows.js';
import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type { Commit, Measurement } from '../../../model/sensors/records.js';
import type { Revisit, Revisited } from '../../../model/sensors/revisit.js';
import type { Schemas } from '../../../model/sensors/schemas.js';
import { Rules } from '../../../transforms/sensors/alerts/thresholds.js';
import { pairRow } from '../../../transforms/sensors/commit.js';
import { hasCounted, pastKeys, settle, withoutLateness } from '../../../transforms/sensors/edit/revisit.js';
import { IntervalJoin } from '../../../transforms/sensors/join.js';
import { NO_STATE, Processor } from '../../../transforms/sensors/processor.js';
import { Redeliveries } from '../../../transforms/sensors/redeliveries.js';
import { pairsWith } from '../../../transforms/sensors/statuses.js';

export interface RepairJob {
  pool: Pool;
  pipeline: Pipeline;
  schemas: Schemas;
  signal?: AbortSignal;
}

/** One committed page of messages that were read once more. */
export interface Repaired extends Pick<Revisited, 'readings' | 'failures'> {
  messages: number;
  /** Readings that are timed by their letter, since the record's timestamp was not kept. */
  untimed?: number;
}

/** A reading from the past pairs with the stored ones, but changes no status. A recent one also waits in the join. */
async function joined(edit: Edit, pipeline: Pipeline, readings: Measurement[]): Promise<Partial<Commit>> {
  const { join } = pipeline;
  if (!join) return {};
  const sides = readings.filter(({ metric }) => metric === join.left || metric === join.right);
  const buffered = sides.filter(({ time }) => time > (edit.watermark ?? -Infinity) - join.within);
  if (join.store !== 'pairs' || sides.length === 0) return { buffered };
  const stored = new IntervalJoin(join, await neighboursOf(edit, sides, join));
  const rules = new Rules(pipeline);
  const pairs = sides.flatMap((reading) => pairsWith(reading, stored.add(reading), join.left, rules));
  return { buffered, pairs: pairs.map((pair) => pairRow(pipeline, pair)) };
}

/** For `takeIn`. With `inTurn`, it will be given page after page of a log, and so can tell each sensor's previous message. */
export async function processorFor(db: Queryable, pipeline: Pipeline, inTurn: boolean): Promise<Processor> {
  const state = { ...NO_STATE, provenFields: await provenFields(db, pipeline.name) };
  return new Processor(withoutLateness(pipeline), state, { inTurn });
}

/**
 * Runs messages through today's inputs, and stores what is not stored yet. No alert sees them.
 * Windows and the join are those that the state is built under, which a worker may not have left yet.
 */
export async function takeIn(
  edit: Edit,
  today: Pipeline,
  revisits: Revisit[],
  schemas: Schemas,
  processor: Processor,
): Promise<Revisited> {
  const { window, join } = edit.definition ?? today;
  const messages = revisits.map(({ message }) => message);
  const uncounted = revisits.filter((revisit) => !hasCounted(revisit)).map(({ message }) => message);
  const redeliveries = new Redeliveries(today, uncounted);
  redeliveries.mark(await knownFingerprints(edit.db, today.name, redeliveries.candidates()));
  await processor.prepare(messages, schemas);
  const now = Date.now();
  const circumstances = { now, backlog: [] };
  await processor.recall(messages, circumstances, (members) => storedMembers(edit.db, today.name, members));
  const output = processor.process(messages, circumstances);

  const result = settle(revisits, output, { prunedTo: edit.prunedTo ?? -Infinity, windows: Boolean(window) });
  await storeLetters(edit, result);
  if (result.readings.length + result.newLetters.length === 0) return result;

  const setAside = new Map(revisits.map((revisit) => [revisit.message, revisit.setAside]));
  const readings = result.readings.map(({ sensor, metric, value, time, message }) => ({
    sensor,
    metric,
    value,
    time,
    unit: today.inputs[metric]?.unit,
    heardAt: setAside.get(message)?.at ?? message.timestamp ?? now,
  }));
  const rows = await joined(edit, { ...today, join }, readings);
  const batch = await writeBatch(edit, {
    ...rows,
    readings: result.readings,
    deadLetters: result.newLetters,
    provenFields: output.provenFields,
    fingerprints: redeliveries.fresh({ readings: result.readings, deadLetters: [] }),
  });
  if (readings.length === 0) return result;

  await noteOldLogs(edit, batch, revisits[0]?.setAside?.batch);
  await edit.run('sensors/edit/take-in/latest', batch, JSON.stringify(readings));
  if (today.redis) await storeKeys(edit, batch, pastKeys(revisits, result.readings, output.keys));
  const inMemory = [
    await addToWindows(edit, batch, readings, window),
    await raiseTimes(edit, output.partitionTimes),
    rows.buffered?.length,
    output.provenFields.length,
  ];
  if (inMemory.some(Boolean)) await forceReload(edit);
  return result;
}
