import { setTimeout as sleep } from 'node:timers/promises';
import { KafkaProducer } from '../adapters/kafka/producer.js';
import type { Pool } from '../adapters/postgres/pool.js';
import { kafkaOf } from '../app/runtime/sensors/addresses.js';
import { startPipelines } from '../app/runtime/sensors/control.js';
import { DEFAULT_PIPELINES } from '../model/sensors/default-pipelines.js';
import { catalogueOf, MILLION, runWorkflow } from './batch.js';
import {
  type Latency,
  latencyOf,
  type Stream,
  sendBacklog,
  warehouseStream,
  windowsStream,
} from './messages.js';
import type { Results } from './results.js';
import { type Rig, withRig } from './rig.js';
import { firstValue, type StreamPeer, streamPeer } from './stream-peer.js';

const WARM_UP = 200_000;
const LIVE_MS = 20_000;

/** Every message is in two windows. */
const PEER_PROGRESS = 'SELECT floor(sum(count) / 2) FROM windows WHERE topic = $1';
/** That sum costs some milliseconds, which must not be taken from Spark. */
const PEER_POLL_MS = 40;

/** A default pipeline on topics of its own. Silence is off, as the backlog's times are in the past. */
function copyOf(kind: 'windows' | 'warehouse', { name: topic, settings }: Case) {
  const inputs = Object.entries(DEFAULT_PIPELINES[kind].inputs).map(([metric, input]) => [
    metric,
    { ...input, topic: kind === 'windows' ? topic : `${topic}-${input.value}` },
  ]);
  return { ...DEFAULT_PIPELINES[kind], inputs: Object.fromEntries(inputs), silent_after: 'off', ...settings };
}

interface Case {
  name: string;
  /** Without one, it is compared with the peer but not measured. */
  label?: string;
  stream: Stream;
  backlog: number;
  settings?: Record<string, unknown>;
}

/** A rig with a broker that already holds each case's backlog. */
function withBacklogs<T>(
  kind: 'windows' | 'warehouse',
  cases: Case[],
  work: (rig: Rig, producer: KafkaProducer) => Promise<T>,
) {
  const pipelines = Object.fromEntries(cases.map((one) => [one.name, copyOf(kind, one)]));
  return withRig({ sensors: { pipelines } }, async (rig) => {
    const producer = new KafkaProducer(await kafkaOf(rig.home));
    for (const { stream, backlog } of cases) await sendBacklog(producer, stream, backlog);
    return work(rig, producer).finally(() => producer.close());
  });
}

/** Counts commit with the readings and the windows. */
const committedBy = (db: Pool, name: string) => async () =>
  Number(await firstValue(db, 'SELECT sum(readings) FROM sensor_shards WHERE pipeline = $1', name));

export async function until(count: number, committed: () => Promise<number>): Promise<void> {
  for (const deadline = Date.now() + 600_000; (await committed()) < count; await sleep(20)) {
    if (Date.now() > deadline)
      throw new Error(`Only ${await committed()} of ${count} messages were committed`);
  }
}

const text = ({ median, p99 }: Latency) =>
  `median ${median.toFixed(0)} ms, 99th percentile ${p99.toFixed(0)} ms`;

/** The backlog and then the live latency of each case. */
async function ours(
  rig: Rig,
  producer: KafkaProducer,
  results: Results,
  cases: Case[],
  sameAsPeer: (name: string) => Promise<void>,
) {
  const db = await rig.home.database();
  const worker = await rig.startWorker();
  const found = [];
  for (const { name, label, stream, backlog } of cases) {
    const drain = () => startPipelines(rig.home, [name]).then(() => until(backlog, committedBy(db, name)));
    const measured = await rig.measure(drain, { temporal: true });
    await sameAsPeer(name);
    if (label) {
      const latency = await latencyOf(producer, stream, backlog, committedBy(db, name), sleep(LIVE_MS));
      results.note(
        `${label}, Quakeline: ${Math.round(backlog / measured.seconds)} messages a second; ${text(latency)}`,
      );
      found.push({ name, label, stream, ...results.add(label, 'Quakeline', measured), ...latency });
    }
    await rig.quakeline('sensors', 'stop', name).ended;
  }
  await worker.stop();
  return found;
}

const casesOf = (what: string, streamOf: typeof windowsStream, backlog: number, sizes: number[]): Case[] => [
  { name: 'warm', stream: streamOf('warm', 100), backlog: WARM_UP },
  ...sizes.map((size) => {
    const name = `of${size}`;
    return {
      name,
      label: `Backlog, ${size.toLocaleString('en-US')} ${what}`,
      stream: streamOf(name, size),
      backlog,
    };
  }),
];

/** Runs the peer's backlogs and then ours. It gives our results, each with the ratio of the two rates. */
async function race(rig: Rig, producer: KafkaProducer, results: Results, cases: Case[], peer: StreamPeer) {
  const seconds = new Map<string, number>();
  await peer.run(async (tell) => {
    for (const { name, label, backlog } of cases) {
      const measured = await rig.measure(() => tell(`drain ${name}`));
      if (!label) continue;
      seconds.set(name, results.add(label, 'Spark', measured).seconds);
      results.note(`${label}, Spark: ${Math.round(backlog / measured.seconds)} messages a second`);
    }
  });
  const found = await ours(rig, producer, results, cases, peer.assertSame);
  return found.map((own) => ({ ...own, ratio: (seconds.get(own.name) as number) / own.seconds }));
}

export function windows(results: Results): Promise<void> {
  const cases = casesOf('sensors', windowsStream, MILLION, [100, 10_000]);
  const goals = [4.5, 3];
  return withBacklogs('windows', cases, async (rig, producer) => {
    const [db, peer] = [await rig.home.database(), await streamPeer(rig, 'windows')];
    const found = await race(rig, producer, results, cases, peer);
    await peer.run(async (tell) => {
      for (const [i, { name, label, stream, ratio, median }] of found.entries()) {
        await tell(`follow ${name}`);
        const committed = async () => Number(await firstValue(peer.db, PEER_PROGRESS, name));
        const live = async () =>
          latencyOf(producer, stream, await committed(), committed, sleep(LIVE_MS), PEER_POLL_MS);
        // It catches up with our live messages, and is warmed by some of its own.
        await until(await committedBy(db, name)(), committed);
        await live();
        const latency = await live();
        await tell('stop');
        results.note(`${label}, Spark: ${text(latency)}`);
        results.atLeast(`${label}: our rate / Spark's`, ratio, goals[i] as number);
        results.atLeast(
          `${label.replace('Backlog', 'Live')}: Spark's median latency / ours`,
          latency.median / median,
          10,
        );
      }
    });
    await peer.db.end();
  });
}

/** The measured cases store only statuses, so one small case stores every pair, to show that both find the same. */
export function join(results: Results): Promise<void> {
  const settings = { join: { ...DEFAULT_PIPELINES.warehouse.join, store: 'pairs' } };
  const cases = [
    { name: 'pairs', stream: warehouseStream('pairs', 100), backlog: 20_000, settings },
    ...casesOf('warehouses', warehouseStream, 300_000, [10, 1000]),
  ];
  return withBacklogs('warehouse', cases, async (rig, producer) => {
    const peer = await streamPeer(rig, 'join');
    const goals = [4, 2.5];
    for (const [i, { label, ratio }] of (await race(rig, producer, results, cases, peer)).entries())
      results.atLeast(`${label}: our rate / Spark's`, ratio, goals[i] as number);
    await peer.db.end();
  });
}

/** The `windows` pipeline, while the same worker does the first run on a million events. */
export function together(results: Results): Promise<void> {
  const [warm] = casesOf('sensors', windowsStream, 0, []) as [Case];
  return withBacklogs('windows', [warm], async (rig, producer) => {
    const input = await catalogueOf(rig, MILLION);
    const committed = committedBy(await rig.home.database(), warm.name);
    await rig.startWorker();
    await startPipelines(rig.home, [warm.name]);
    await until(warm.backlog, committed);
    const run = runWorkflow(rig, { input });
    const latency = await latencyOf(producer, warm.stream, warm.backlog, committed, run);
    results.note(
      `During a first run of ${(await run).seconds.toFixed(1)} s, at 100 messages a second: ${text(latency)}`,
    );
  });
}
