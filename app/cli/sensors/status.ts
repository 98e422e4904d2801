import { Cluster, type LedPartition } from '../../../adapters/kafka/cluster.js';
import { consumerGroupOf, progressOf } from '../../../adapters/postgres/sensors/progress.js';
import { messageOf } from '../../../model/errors.js';
import { lagOf, type Progress, UNSEEN_MS } from '../../../model/sensors/ingest.js';
import type { LinkHealth } from '../../../model/sensors/links.js';
import { type Pipeline, topicsOf } from '../../../model/sensors/pipeline.js';
import { nameOf, samePartition } from '../../../model/sensors/records.js';
import { pipelinesOf } from '../../../model/sensors/settings.js';
import type { Home } from '../../runtime/home.js';
import { linksOf } from '../../runtime/relays/health.js';
import { runningKafka } from '../../runtime/sensors/addresses.js';
import { leftBehind, stateOf } from '../../runtime/sensors/control.js';
import { print, toJson, toTable } from '../output.js';

/** The stored ends stand still while a pipeline does, so the brokers are asked for them. */
async function presentOffsets(
  cluster: Cluster,
  pipeline: Pipeline,
  stored: Progress['offsets'],
  warn: (message: string) => void,
): Promise<Progress['offsets']> {
  async function offsetsOf(found: LedPartition) {
    const known = stored.find((one) => samePartition(one, found));
    try {
      const next =
        known?.next ?? (await cluster.offset(found, stored.length > 0 ? 'earliest' : pipeline.start_at));
      return { topic: found.topic, partition: found.partition, next, end: await cluster.logEnd(found) };
    } catch (error) {
      warn(`The lag of ${nameOf(found)} is ${known ? 'as last stored' : 'not known'}. ${messageOf(error)}`);
      return known ?? [];
    }
  }
  try {
    const { partitions } = await cluster.describe(topicsOf(pipeline));
    const offsets = (await Promise.all(partitions.map(offsetsOf))).flat();
    return offsets.sort((a, b) => a.topic.localeCompare(b.topic) || a.partition - b.partition);
  } catch (error) {
    warn(`The lag is as last stored. ${messageOf(error)}`);
    return stored;
  }
}

const linkTable = (links: LinkHealth[]) =>
  toTable(
    ['link', 'connected', 'waiting', 'lost', 'last_error'],
    links.map(({ name, connected, waiting, lost, last_error, last_error_at }) => [
      ...[name, connected ? 'yes' : 'no', waiting, lost],
      [last_error_at, last_error].filter(Boolean).join(' '),
    ]),
  );

export async function status(home: Home, names: string[], json = false): Promise<void> {
  const pipelines = pipelinesOf(home.config.sensors, names);
  const [pool] = await Promise.all([home.database(), home.temporal()]);
  const kafka = runningKafka(home);
  const cluster = kafka && new Cluster(kafka);
  const warnings = new Set(names.length > 0 ? [] : await leftBehind(home));

  async function statusOf(pipeline: Pipeline) {
    const { name } = pipeline;
    const [state, progress] = await Promise.all([stateOf(home, name), progressOf(pool, name)]);
    if (progress.retired) return { pipeline: name, state: 'retired', ...progress };
    const offsets = cluster
      ? await presentOffsets(cluster, pipeline, progress.offsets, (message) => warnings.add(message))
      : progress.offsets;
    const { problem, seen_at, counts } = progress;
    if (problem) warnings.add(`${name}: ${problem}`);
    else if (state === 'running' && seen_at && Date.now() - Date.parse(seen_at) > UNSEEN_MS) {
      warnings.add(`${name} has not committed since ${seen_at}. Is \`quakeline up\` or a worker running?`);
    }
    if (counts.lost > 0) warnings.add(`${name}: Kafka deleted ${counts.lost} offsets before they were read.`);
    for (const wait of state === 'running' ? progress.waiting : [])
      warnings.add(`${name}: ${nameOf(wait)} has waited since ${wait.since}: ${wait.reason}`);
    const consumer_group = await consumerGroupOf(pool, home.config.sensors.kafka, name);
    return { pipeline: name, state, ...progress, offsets, lag: lagOf(offsets), consumer_group };
  }

  const statuses = await Promise.all(pipelines.map(statusOf)).finally(() => cluster?.close());

  const skipped = statuses.some(({ counts }) => counts.skipped > 0) ? (['skipped'] as const) : [];
  const columns = [
    'messages',
    'readings',
    'late',
    'rejected',
    'duplicates',
    ...skipped,
    'open_alerts',
  ] as const;
  const rows = statuses.map(({ pipeline, state, lag, counts, watermark }) => [
    ...[pipeline, state, lag],
    ...columns.map((column) => counts[column]),
    watermark,
  ]);
  const links = await linksOf(home);
  const tables = [toTable(['pipeline', 'state', 'lag', ...columns, 'watermark'], rows)];
  if (links.length > 0) tables.push('', linkTable(links));
  // The JSON is a list of pipelines, so each carries the links.
  await print(json ? [toJson(statuses.map((one) => ({ ...one, links })))] : tables);
  for (const warning of warnings) home.log.warn(warning);
}
