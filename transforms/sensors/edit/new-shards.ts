import { finite } from '../../../model/numbers.js';
import { isOfShard } from '../../../model/sensors/ingest.js';
import type { Move, OldShard, ShardState } from '../../../model/sensors/reshard.js';
import { watermarkIn } from '../watermark.js';

const greatest = (times: (number | null)[]) => finite(Math.max(...times.map((time) => time ?? -Infinity)));

/**
 * A new shard begins at the least watermark of those that it takes over from, so that no unread reading becomes late.
 * It remembers the others, so that no final window is begun again.
 */
export function newShards(old: OldShard[], shards: number, moves: Move[]): ShardState[] {
  return Array.from({ length: shards }, (_, shard) => {
    const isOwn = isOfShard({ shard, shards });
    const givers = new Set(moves.filter((move) => move.shard === shard).map(({ from }) => from));
    const sources = old.filter((one) => givers.has(one.shard) || one.partitions.some(isOwn));
    const watermark = finite(Math.min(...sources.map((one) => one.watermark ?? -Infinity)));
    const formerShards = sources
      .flatMap((one) => [one, ...one.formerShards])
      .flatMap((one) =>
        one.watermark !== null && one.watermark > (watermark ?? -Infinity)
          ? { shard: one.shard, shards: one.shards, watermark: one.watermark }
          : [],
      );
    const former = sources.flatMap(({ formerWindows }) => formerWindows ?? []);
    const until = greatest(former.map((one) => one.until));
    return {
      shard,
      shards,
      watermark,
      formerShards,
      windowsAfter: greatest(sources.map(({ windowsAfter }) => windowsAfter)),
      formerWindows:
        until === null ? null : { until, longest: Math.max(...former.map((one) => one.longest)) },
      waits: old.flatMap(({ waits }) => waits).filter(isOwn),
    };
  });
}

/** The least watermark that a sensor's readings will meet in its new shard. */
export function watermarkAfter({ shard, partitions }: Move, shards: ShardState[]): number | null {
  const { watermark, formerShards } = shards[shard] as ShardState;
  const each = partitions.map((partition) =>
    watermarkIn({ partition }, watermark ?? -Infinity, formerShards),
  );
  return finite(Math.min(...each));
}
