import { adopt } from '../../../activities/sensors/edit/adopt.js';
import { claimShard } from '../../../adapters/postgres/sensors/claim.js';
import { commitBatch } from '../../../adapters/postgres/sensors/commit.js';
import { isBuiltUnder } from '../../../model/sensors/definition.js';
import { commitOf } from '../../../transforms/sensors/commit.js';
import { outputLines, Processor } from '../../../transforms/sensors/index.js';
import { T0 } from '../../transforms/sensors/batches.js';

export const NOW = T0 + 86_400_000;

/** One attempt at a pipeline on a real database, fed batches by hand in place of Kafka. */
export async function attempt(pool, pipeline, { scheduledAt = Date.now(), notify = false, shards = 1 } = {}) {
  const id = { pipeline: pipeline.name, shard: 0, shards };
  const take = () => claimShard(pool, id, { settings: pipeline, scheduledAt });
  let claim = await take();
  let adopted;
  if (!isBuiltUnder(claim.definition, pipeline)) {
    adopted = await adopt(pool, id, pipeline, { notify });
    claim = await take();
  }
  const processor = new Processor(pipeline, claim.state);
  const next = new Map(claim.positions.map(({ topic, nextOffset }) => [topic, nextOffset]));
  return {
    claim,
    /** What the log would say of a change in the settings. */
    adopted,
    /** Commits the messages as one batch, and gives the lines that replay would print. */
    async feed(given, database = pool) {
      const messages = given.map((message) => {
        const offset = next.get(message.topic) ?? 0;
        next.set(message.topic, offset + 1);
        return { ...message, offset };
      });
      const log = { partition: 0, clusterId: 'c', topicId: 't' };
      const positions = Array.from(next, ([topic, at]) => ({ ...log, topic, nextOffset: at, endOffset: at }));
      const output = processor.process(messages, { now: NOW });
      const commit = commitOf(pipeline, { messages, gaps: [], positions }, output, {
        notify,
        fingerprints: [],
      });
      await commitBatch(database, claim, commit);
      return [...outputLines(pipeline, output)];
    },
  };
}
