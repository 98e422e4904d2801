import { adopt } from '../../../activities/sensors/edit/adopt.js';
import { retryRejected } from '../../../activities/sensors/edit/retry.js';
import { claimShard } from '../../../adapters/postgres/sensors/claim.js';
import { storedMembers } from '../../../adapters/postgres/sensors/commit.js';
import { ShardWriter } from '../../../adapters/postgres/sensors/shard-writer.js';
import { openSchemas } from '../../../adapters/schemas/schemas.js';
import { isBuiltUnder } from '../../../model/sensors/definition.js';
import { isOfShard } from '../../../model/sensors/ingest.js';
import { nameOf } from '../../../model/sensors/records.js';
import { commitOf } from '../../../transforms/sensors/commit.js';
import { outputLines, Processor } from '../../../transforms/sensors/index.js';
import { T0 } from '../../transforms/sensors/batches.js';

export const NOW = T0 + 86_400_000;

/** One attempt at a pipeline on a real database, fed batches by hand in place of Kafka. */
export async function attempt(
  pool,
  pipeline,
  { scheduledAt = Date.now(), notify = false, shard = 0, shards = 1, partitions = [] } = {},
) {
  const id = { pipeline: pipeline.name, shard, shards };
  const take = () => claimShard(pool, id, { settings: pipeline, scheduledAt });
  let claim = await take();
  let adopted;
  if (!isBuiltUnder(claim.definition, pipeline)) {
    adopted = await adopt(pool, id, pipeline, { notify });
    claim = await take();
  }
  const processor = new Processor(pipeline, claim.state);
  let open;
  const places = new Map(claim.positions.map((position) => [nameOf(position), position]));
  function placeIn({ topic, partition }) {
    const first = { topic, partition, clusterId: 'c', topicId: 't', nextOffset: 0 };
    if (!places.has(nameOf(first))) places.set(nameOf(first), first);
    return places.get(nameOf(first));
  }
  partitions.filter(isOfShard(id)).forEach(placeIn);
  return {
    claim,
    /** What the log would say of a change in the settings. */
    adopted,
    /** Commits the messages as one batch, and gives the lines that replay would print. */
    async feed(given, database = pool, { more } = {}) {
      const writer = open ?? new ShardWriter(database, claim);
      const messages = given.map((message) => ({ ...message, offset: placeIn(message).nextOffset++ }));
      const positions = Array.from(places.values(), (place) => ({ ...place, endOffset: place.nextOffset }));
      await processor.recall(messages, { now: NOW }, (members) =>
        storedMembers(pool, pipeline.name, members),
      );
      const output = processor.process(messages, { now: NOW, more });
      const commit = commitOf(pipeline, { messages, gaps: [], positions }, output, {
        notify,
        fingerprints: [],
      });
      await writer.write(commit);
      open = commit.stateHeld ? writer : undefined;
      return [...outputLines(pipeline, output)];
    },
  };
}

/** Retries the pipeline's dead letters, and sums up all pages. */
export async function retry(pool, pipeline) {
  const total = { messages: 0, readings: 0, failures: [] };
  for await (const page of retryRejected({ pool, pipeline, schemas: openSchemas() })) {
    total.messages += page.messages;
    total.readings += page.readings.length;
    total.failures.push(...page.failures.map(({ reason }) => reason));
  }
  return total;
}
