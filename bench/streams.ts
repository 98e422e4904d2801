import { setTimeout as sleep } from 'node:timers/promises';
import { KafkaProducer } from '../adapters/kafka/producer.js';
import { openPool, type Pool } from '../adapters/postgres/pool.js';
import { kafkaOf } from '../app/runtime/sensors/addresses.js';
import { startPipelines } from '../app/runtime/sensors/control.js';
import { DEFAULT_PIPELINES } from '../model/sensors/default-pipelines.js';
import { catalogueOf, MILLION, runWorkflow } from './batch.js';
import { assertSame } from './compare-stars.js';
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
import { preparePeer } from './spark.js';

const WARM_UP = 200_000;
const LIVE_MS = 20_000;

/** Every message is in two windows. */
const PEER_PROGRESS = 'SELECT floor(sum(count) / 2) FROM windows WHERE topic = $1';
/** That sum costs some milliseconds, which must not be taken from Spark. */
const PEER_POLL_MS = 40;

/** A default pipeline on topics of its own. Silence is off, as the backlog's times are in the past. */
function copyOf(kind: 'windows' | 'warehouse', topic: string) {
  const inputs = Object.entries(DEFAULT_PIPELINES[kind].inputs).map(([metric, input]) => [
    metric,
    { ...input, topic: kind === 'windows' ? topic : `${topic}-${input.value}` },
  ]);
  return { ...DEFAULT_PIPELINES[kind], inputs: Object.fromEntries(inputs), silent_after: 'off' };
}

interface Case {
  name: string;
  label: string;
  stream: Stream;
  backlog: number;
}

/** A rig with a broker that already holds each case's backlog. */
function withBacklogs<T>(
  kind: 'windows' | 'warehouse',
  cases: Case[],
  work: (rig: Rig, producer: KafkaProducer) => Promise<T>,
) {
  const pipelines = Object.fromEntries(cases.map(({ name }) => [name, copyOf(kind, name)]));
  return withRig({ sensors: { pipelines } }, async (rig) => {
    const producer = new KafkaProducer(await kafkaOf(rig.home));
    for (const { stream, backlog } of cases) await sendBacklog(producer, stream, backlog);
    return work(rig, producer).finally(() => producer.close());
  });
}

const firstValue = async (db: Pool, text: string, name: string) =>
  Object.values((await db.query(text, [name])).rows[0])[0];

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

/** The backlog and then the live latency of each case. The first case only warms the worker. */
async function ours(
  rig: Rig,
  producer: KafkaProducer,
  results: Results,
  cases: Case[],
  sameAsPeer = async (_: Case) => {},
) {
  const db = await rig.home.database();
  const worker = await rig.startWorker();
  const found = [];
  for (const one of cases) {
    const { name, label, stream, backlog } = one;
    const drain = () => startPipelines(rig.home, [name]).then(() => until(backlog, committedBy(db, name)));
    const measured = await rig.measure(drain, { temporal: true });
    if (one !== cases[0]) {
      await sameAsPeer(one);
      const latency = await latencyOf(producer, stream, backlog, committedBy(db, name), sleep(LIVE_MS));
      results.note(
        `${label}, Quakeline: ${Math.round(backlog / measured.seconds)} messages a second; ${text(latency)}`,
      );
      found.push({ ...results.add(label, 'Quakeline', measured), ...latency });
    }
    await rig.quakeline('sensors', 'stop', name).ended;
  }
  await worker.stop();
  return found;
}

const casesOf = (what: string, streamOf: typeof windowsStream, backlog: number, sizes: number[]): Case[] => [
  { name: 'warm', label: 'Warm-up', stream: streamOf('warm', 100), backlog: WARM_UP },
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

/** Readings have two decimals, so a sum in hundredths is exact whatever the order of adding. */
const digestOf = (readings: string, windows: string, column: string) => `SELECT concat_ws(' ',
  (SELECT count(*) || ' ' || sum(hashtext(concat_ws(' ', sensor, time, value))) FROM ${readings} WHERE ${column} = $1),
  (SELECT count(*) || ' ' || sum(hashtext(concat_ws(' ', sensor, window_start, count, round(avg * count * 100), min, max)))
   FROM ${windows} WHERE ${column} = $1))`;

export function windows(results: Results): Promise<void> {
  const cases = casesOf('sensors', windowsStream, MILLION, [100, 10_000]);
  return withBacklogs('windows', cases, async (rig, producer) => {
    const [db, peer] = [await rig.home.database(), await preparePeer(rig)];
    await peer.psql('stream-tables.sql');
    const peerDb = openPool(peer.url);
    const brokers = (await kafkaOf(rig.home)).brokers.join();
    async function withSpark(
      work: (tell: (command: string) => Promise<void>) => Promise<void>,
    ): Promise<void> {
      const spark = peer.spark('windows.py', brokers, rig.subfolder('checkpoints'));
      await work((command) => {
        spark.child.stdin?.write(`${command}\n`);
        return spark.says(/^done$/);
      });
      spark.child.stdin?.end();
      await spark.ended;
    }

    const backlogs: number[] = [];
    await withSpark(async (tell) => {
      await tell('drain warm');
      for (const { name, label, backlog } of cases.slice(1)) {
        const { seconds } = results.add(label, 'Spark', await rig.measure(() => tell(`drain ${name}`)));
        results.note(`${label}, Spark: ${Math.round(backlog / seconds)} messages a second`);
        backlogs.push(seconds);
      }
    });
    const found = await ours(rig, producer, results, cases, async ({ name }) =>
      assertSame(
        "Spark's readings or windows",
        String(await firstValue(db, digestOf('sensor_readings', 'sensor_windows', 'pipeline'), name)),
        String(await firstValue(peerDb, digestOf('readings', 'windows', 'topic'), name)),
      ),
    );

    await withSpark(async (tell) => {
      for (const [i, { name, label, stream }] of cases.slice(1).entries()) {
        await tell(`follow ${name}`);
        const committed = async () => Number(await firstValue(peerDb, PEER_PROGRESS, name));
        // It catches up with our live messages, and is warmed by some of its own.
        await until(await committedBy(db, name)(), committed);
        await latencyOf(producer, stream, await committed(), committed, sleep(LIVE_MS), PEER_POLL_MS);
        const latency = await latencyOf(
          producer,
          stream,
          await committed(),
          committed,
          sleep(LIVE_MS),
          PEER_POLL_MS,
        );
        await tell('stop');
        results.note(`${label}, Spark: ${text(latency)}`);
        const own = found[i] as (typeof found)[number];
        results.atLeast(`${label}: our rate / Spark's`, (backlogs[i] as number) / own.seconds, 4);
        results.atLeast(
          `${label.replace('Backlog', 'Live')}: Spark's median latency / ours`,
          latency.median / own.median,
          10,
        );
      }
    });
    await peerDb.end();
  });
}

/** The join has no peer: it is compared with itself on a hundred times the state. */
export function join(results: Results): Promise<void> {
  const cases = casesOf('warehouses', warehouseStream, 300_000, [10, 1000]);
  return withBacklogs(
    'warehouse',
    cases,
    async (rig, producer) => void (await ours(rig, producer, results, cases)),
  );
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
