// CSV downloads from `quakeline up`, while one of its pipelines raises alarms.
import assert from 'node:assert';
import { createHash } from 'node:crypto';
import { get, type IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { KafkaProducer } from '../adapters/kafka/producer.js';
import { kafkaOf } from '../app/runtime/sensors/addresses.js';
import { freePort } from '../app/services/ports.js';
import { catalogueOf } from './batch.js';
import { latencyOf, type Stream } from './messages.js';
import type { Results } from './results.js';
import { withRig } from './rig.js';
import { firstValue } from './stream-peer.js';

const DOWNLOADS = 4;
const QUIET_MS = 10_000;
const [ALARMS_A_SECOND, POLL_MS] = [10, 10];

/** Each message is from a new sensor, and opens an alert. */
const alarms: Stream = (n) => ({
  topic: 'sensor-suhu',
  value: JSON.stringify({ sensor_id: `S${n}`, temperature: 90 }),
});

/** Reads a file as fast as it comes, and keeps none of it. */
async function download(url: string) {
  const start = performance.now();
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    get(url, resolve).on('error', reject),
  );
  assert.equal(response.statusCode, 200);
  const waited = (performance.now() - start) / 1000;
  const hash = createHash('sha1');
  let lines = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    hash.update(chunk);
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
  }
  return { waited, lines, digest: hash.digest('hex') };
}

/** The longest that a small request takes, of two a second, until `during` settles. */
async function slowestAnswer(url: string, during: Promise<unknown>): Promise<number> {
  const ended = during.catch(() => {}).then(() => true);
  let slowest = 0;
  do slowest = Math.max(slowest, (await download(url)).waited);
  while (!(await Promise.race([ended, sleep(500)])));
  return slowest;
}

export function downloads(results: Results, events: number): Promise<void> {
  const pipelines = { machines: { silent_after: 'off' }, warehouse: 'off', windows: 'off', river: 'off' };
  return withRig({ schedule: { enabled: false }, sensors: { pipelines } }, async (rig) => {
    const db = await rig.home.database();
    await rig.quakeline('run', '--direct', '--input', await catalogueOf(rig, events)).ended;
    await db.query('VACUUM ANALYZE');
    await db.query('CHECKPOINT');
    // Started here, the services are not among the processes whose memory is measured.
    const [kafka, port] = await Promise.all([kafkaOf(rig.home), freePort(), rig.home.temporal()]);
    await rig.quakeline('up', '--port', String(port)).says(/Quakeline is up/);
    const api = `http://127.0.0.1:${port}/api/v1`;

    const producer = new KafkaProducer(kafka);
    const opened = async () =>
      Number(await firstValue(db, 'SELECT count(*) FROM sensor_alerts WHERE pipeline = $1', 'machines'));
    const alarmsDuring = async (work: Promise<unknown>) =>
      latencyOf(producer, alarms, await opened(), opened, work, POLL_MS, ALARMS_A_SECOND);
    async function watch<T>(work: string, during: Promise<T>) {
      const all = Promise.all([during, alarmsDuring(during), slowestAnswer(`${api}/alerts?limit=1`, during)]);
      const { own } = results.add(work, 'Quakeline', await rig.measure(() => all));
      const [result, { median, worst }, answer] = await all;
      results.note(
        `${work}: alarms took ${median.toFixed(0)} ms at the median and ${worst.toFixed(0)} ms at worst, ` +
          `and the slowest other request ${(1000 * answer).toFixed(0)} ms`,
      );
      return { result, worst, megabytes: own.megabytes };
    }
    try {
      await alarmsDuring(sleep(QUIET_MS));
      const quiet = await watch('No download', sleep(QUIET_MS));
      const busy = await watch(
        `${DOWNLOADS} downloads`,
        Promise.all(Array.from({ length: DOWNLOADS }, () => download(`${api}/earthquakes?format=csv`))),
      );
      const { totals } = (await (await fetch(`${api}/earthquakes/summary`)).json()) as {
        totals: { count: number };
      };
      for (const { lines, digest } of busy.result)
        assert.deepEqual([lines, digest], [totals.count + 1, busy.result[0]?.digest]);
      const waits = busy.result.map(({ waited }) => waited).sort((a, b) => a - b);
      results.note(
        `Each file has ${totals.count} events. They began after ${waits.map((s) => s.toFixed(1)).join(', ')} s`,
      );
      results.atMost('Downloads: added MB', busy.megabytes - quiet.megabytes, 300);
      results.atMost('Downloads: the slowest alarm, in seconds', busy.worst / 1000, 1);
    } finally {
      await producer.close();
    }
  });
}
