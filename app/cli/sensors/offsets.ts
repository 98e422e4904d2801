import { type Survey, survey } from '../../../activities/sensors/edit/offsets.js';
import { reread } from '../../../activities/sensors/edit/reread.js';
import { movePlaces } from '../../../adapters/postgres/sensors/edit/offsets.js';
import { timeRange } from '../../../model/api/parameters.js';
import { SettingsError, TerminalError } from '../../../model/errors.js';
import type { Pipeline } from '../../../model/sensors/pipeline.js';
import { duration } from '../../../model/sensors/quantities.js';
import { nameOf, type Position, samePartition } from '../../../model/sensors/records.js';
import { iso } from '../../../model/time.js';
import type { Home } from '../../runtime/home.js';
import { kafkaOf } from '../../runtime/sensors/addresses.js';
import { pipelinesToStart } from '../../runtime/sensors/control.js';
import { start } from './control.js';
import { repairJob, runRepair } from './repair.js';

export interface OffsetOptions {
  resetOffsets?: boolean;
  from?: string;
}

function startTime(given: string, now: number): 'earliest' | number {
  if (given === 'earliest') return given;
  const ago = duration.safeParse(given).data;
  const time = ago === undefined ? timeRange.from.safeParse(given).data?.getTime() : now - ago;
  if (time === undefined) {
    throw new SettingsError(
      `--from ${given}: expected a time such as 2024-06-01T22:00Z, a span back from now such as 12h, or earliest.`,
    );
  }
  if (time > now)
    throw new SettingsError(
      `--from ${given} is ${iso(time)}, which has not come yet. A time with no zone is UTC.`,
    );
  return time;
}

/** From each start up to where the pipeline is, without what retention has deleted. */
function spansOf(home: Home, { name }: Pipeline, { starts, places }: Survey): Position[] {
  return starts.flatMap((start) => {
    const place = places.find((one) => !one.stale && samePartition(one, start));
    if (!place) return [];
    const nextOffset = Math.max(start.nextOffset, (place.prunedOffset ?? -1) + 1);
    if (nextOffset > start.nextOffset) {
      home.log.warn(
        `${name} reads ${nameOf(start)} again from offset ${nextOffset} only. ` +
          'Retention has moved the earlier readings to the archive, where they would be doubled.',
      );
    } else if (start.trimmed) {
      home.log.warn(`Kafka has deleted what ${nameOf(start)} held before offset ${nextOffset}.`);
    }
    return nextOffset < place.nextOffset ? { ...start, nextOffset, endOffset: place.nextOffset } : [];
  });
}

/** `sensors start` with `--reset-offsets` or `--from`. Nothing is changed unless all of it can be done. */
export async function startFrom(
  home: Home,
  stop: AbortSignal,
  names: string[],
  { resetOffsets, from }: OffsetOptions,
): Promise<void> {
  const time = startTime(from ?? 'earliest', Date.now());
  const pipelines = await pipelinesToStart(home, names);
  const [pool, kafka] = await Promise.all([home.database(), kafkaOf(home)]);
  const surveys = await Promise.all(
    pipelines.map(async (pipeline) => {
      const found = await survey(pool, kafka, pipeline, time);
      const job = await repairJob(home, pipeline, stop);
      return { ...found, pipeline, job, stale: found.places.filter(({ stale }) => stale) };
    }),
  );
  const stuck = surveys.find(({ stale }) => stale.length > 0);
  if (stuck && !resetOffsets) {
    throw new TerminalError(
      `${stuck.pipeline.name}: its offsets in ${stuck.stale.map(nameOf).join(', ')} point into a log that Kafka ` +
        'no longer has. Check KAFKA_BROKERS. To forget them, add --reset-offsets.',
    );
  }
  if (!stuck && from === undefined) {
    throw new TerminalError(
      `--reset-offsets forgets offsets that point into a log that Kafka no longer has, and there are none in ` +
        `${pipelines.map(({ name }) => name).join(', ')}. Nothing was started. ` +
        'To read a log again without doubling what is stored, use --from TIME or --from earliest.',
    );
  }

  for (const { pipeline, job, starts, places, stale } of surveys) {
    const begin = starts.filter((one) => {
      const place = places.find((other) => samePartition(other, one));
      return place ? place.stale : from !== undefined;
    });
    await movePlaces(
      pool,
      { pipeline: pipeline.name, shards: job.pipeline.shards },
      { forget: stale, begin },
    );
    for (const one of begin)
      home.log.info(`${pipeline.name} will read ${nameOf(one)} from offset ${one.nextOffset}.`);
  }
  // A start that changes the number of shards would take them from under the reading, so it comes last.
  const reshards = surveys.some(({ pipeline, job }) => pipeline.shards !== job.pipeline.shards);
  if (!reshards) await start(home, names);
  for (const { pipeline, job, ...found } of from === undefined ? [] : surveys)
    await runRepair(home, pipeline, 'message', reread(job, kafka, spansOf(home, pipeline, found)));
  if (reshards) await start(home, names);
}
