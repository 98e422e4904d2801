import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { createReadStream, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { finished } from 'node:stream/promises';
import { packagePath } from '../adapters/files/package-path.js';
import { listRuns } from '../adapters/postgres/earthquakes/reports.js';
import { openPool } from '../adapters/postgres/pool.js';
import { installOnce } from '../app/services/cache.js';
import { CONTEXT_KINDS } from '../model/earthquakes/input.js';
import type { RunReport } from '../model/earthquakes/run-report.js';
import type { RunRequest } from '../model/earthquakes/run-settings.js';
import { splitPlace } from '../transforms/earthquakes/place.js';
import { fingerprintOf } from '../transforms/earthquakes/plan.js';
import { assertSame, digestOf, peerStar, publishedStar } from './compare-stars.js';
import { writeCatalogue, writeDay, writeSources } from './generate.js';
import { againstBoth, inTurns, middleOfThree } from './repeat.js';
import type { Results } from './results.js';
import { type Rig, withRig } from './rig.js';
import { type Peer, peerFile, preparePeer } from './spark.js';

export const MILLION = 1_000_000;

/** The peers have no built-in context. bench/context.ts measures it. */
const EQUAL_WORK = { built_in_context: false };

const SINCE_0_2_0 = [
  'is_earthquake',
  'mw',
  'mw_source',
  'is_mainshock',
  'sequence_id',
  'offshore_km',
  'time',
  'updated',
];

const LETTERS = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];
const REGIONS = LETTERS.flatMap((a) => LETTERS.map((b) => [a + b, splitPlace(`, ${a}${b}`).region])).filter(
  ([code, name]) => code !== name,
);

/** Generated once into the cache, since ten million events take minutes. */
export async function catalogueOf(rig: Rig, events: number): Promise<string> {
  const version = fingerprintOf(readFileSync(packagePath('bench/generate.ts'), 'utf8'));
  const folder = await installOnce(`catalogue-${events}-${version}`, rig.home.log, async (folder) =>
    writeCatalogue(folder, events),
  );
  // Otherwise whoever goes first would wait for the disk, and the others would not.
  for (const name of readdirSync(folder)) await finished(createReadStream(join(folder, name)).resume());
  execFileSync('sync');
  return folder;
}

export async function runWorkflow(
  rig: Rig,
  request: RunRequest,
  workflowId = randomUUID(),
): Promise<RunReport> {
  const { workflow } = await rig.home.temporal();
  return workflow.execute('earthquakeEtl', { workflowId, taskQueue: 'quakeline', args: [request] });
}

/** A workflow task that times out adds seconds in which nothing works, which would pass for slow code. */
async function noteStalls(rig: Rig, results: Results, work: string, workflowId: string): Promise<void> {
  const { workflow } = await rig.home.temporal();
  const { events } = await workflow.getHandle(workflowId).fetchHistory();
  let step: string | null | undefined;
  for (const event of events ?? []) {
    step = event.activityTaskScheduledEventAttributes?.activityType?.name ?? step;
    if (event.workflowTaskTimedOutEventAttributes)
      results.note(`${work}: STALLED on a workflow task after ${step}`);
  }
}

/** Does what Postgres would do overnight, so that one measurement leaves no work for the next. */
async function settle(rig: Rig): Promise<void> {
  // Not the home's pool, which would migrate the database of an earlier release.
  const db = openPool(await rig.home.databaseUrl());
  await db.query('VACUUM ANALYZE');
  await db.query('CHECKPOINT');
  await db.end();
}

/** From the start of the workflow to its result, with the services and a new worker up. */
async function timeRun(rig: Rig, results: Results, work: string, request: RunRequest) {
  let report: RunReport | undefined;
  const worker = await rig.startWorker();
  await settle(rig);
  const workflowId = randomUUID();
  const run = async () => {
    report = await runWorkflow(rig, request, workflowId);
    const { stages, parts } = report;
    const times = Object.entries(stages).map(([stage, seconds]) => `${stage} ${seconds.toFixed(1)}`);
    results.note(`${work}: ${times.join(', ')} s; ${parts?.written} parts written, ${parts?.reused} reused`);
  };
  const measured = await rig.measure(run, { temporal: true }).finally(worker.stop);
  await noteStalls(rig, results, work, workflowId);
  return { ...measured, report: report as RunReport };
}

export const quakeline = async (rig: Rig, results: Results, work: string, request: RunRequest) =>
  results.add(work, 'Quakeline', await timeRun(rig, results, work, request));

/** Runs the peer's load and its job, and checks that its star equals the one that `ours` has published. */
async function spark(rig: Rig, peer: Peer, load: string, input: string, ours: string) {
  const output = rig.subfolder('spark');
  await settle(rig);
  const measured = await rig.measure(async () => {
    await peer.psql(load, input);
    await peer.spark('star.py', output, JSON.stringify(Object.fromEntries(REGIONS))).ended;
  });
  assertSame("Spark's star", ours, await digestOf(peerStar(output)));
  return measured;
}

async function duckDb(rig: Rig, input: string, ours: string) {
  const output = rig.subfolder('duckdb');
  const script = readFileSync(peerFile('duckdb-star.sql'), 'utf8')
    .replace('{{regions}}', REGIONS.map(([code, name]) => `('${code}', '${name}')`).join())
    .replaceAll('{{output}}', output);
  const program = `const { DuckDBConnection } = await import('${import.meta.resolve('@duckdb/node-api')}');
    await (await DuckDBConnection.create()).run(process.env.SCRIPT);`;
  const options = { cwd: input, env: { SCRIPT: script } };
  const measured = await rig.measure(
    () => rig.start(process.execPath, ['--input-type=module', '-e', program], options).ended,
  );
  assertSame("DuckDB's star", ours, await digestOf(peerStar(output)));
  return measured;
}

/** The first run on a million events, a run with nothing new, and two daily runs. */
export const million = (results: Results) =>
  withRig(EQUAL_WORK, async (rig) => {
    const [input, peer] = [await catalogueOf(rig, MILLION), await preparePeer(rig)];
    const first = await quakeline(rig, results, 'First run', { input });
    const star = await digestOf(publishedStar(rig));
    const theirs = results.add('First run', 'Spark', await spark(rig, peer, 'load.sql', input, star));
    results.add('First run', 'DuckDB alone', await duckDb(rig, input, star));
    await settle(rig);
    results.add('First run', 'COPY alone', await rig.measure(() => peer.psql('load.sql', input)));
    results.atLeast("First run: Spark's time / ours", theirs.seconds / first.seconds, 3);
    results.atLeast("First run: Spark's memory / ours", theirs.own.megabytes / first.own.megabytes, 3);
    const cpuSeconds = first.postgres.cpuSeconds + first.own.cpuSeconds;
    results.atMost(
      "First run: Postgres's share of the CPU time",
      first.postgres.cpuSeconds / cpuSeconds,
      0.25,
    );

    const idle = await quakeline(rig, results, 'Nothing new', { input });
    results.atLeast('First run / run with nothing new', first.seconds / idle.seconds, 20);

    const days: string[] = [];
    for (const [work, among, least] of [
      ['Daily run, revising the last 30 days', 10_000, 15],
      ['Daily run, revising all years', MILLION, 12],
    ] as const) {
      const daily = await middleOfThree(async (turn) => {
        const [day, folder] = [days.length, rig.subfolder(`day-${days.length}`)];
        days.push(folder);
        writeDay(join(folder, 'day.csv'), MILLION, { added: 10_000, revised: 500, among, day });
        // The peer's job runs once, with its load of the third day.
        if (turn < 3) await peer.psql('load-day.sql', folder);
        return timeRun(rig, results, `${work}, day ${turn}`, { input: [input, ...days] });
      });
      results.add(work, 'Quakeline', daily);
      const published = await digestOf(publishedStar(rig));
      const rerun = await spark(rig, peer, 'load-day.sql', days.at(-1) as string, published);
      results.atLeast(
        `${work}: Spark's time / ours`,
        results.add(work, 'Spark', rerun).seconds / daily.seconds,
        least,
      );
    }
    const incremental = await digestOf(publishedStar(rig), true);
    await rig.quakeline('run', '--full-refresh', '--input', input, ...days).ended;
    assertSame('A full rebuild', incremental, await digestOf(publishedStar(rig), true));
  });

/** First runs on two sources of 500,000 events, with merging and without, for two shares of earthquakes in both. */
export async function sources(results: Results): Promise<void> {
  const reading = { files: [{ match: 'other.csv', catalogue: 'other' }] };
  for (const shared of [0.1, 1]) {
    const firstRun = (enabled: boolean) =>
      withRig(EQUAL_WORK, async (rig) => {
        const input = rig.subfolder('input');
        writeSources(input, MILLION / 2, shared);
        execFileSync('sync');
        const work = `Two sources, ${shared * 100}% shared, ${enabled ? 'merged' : 'not merged'}`;
        const measured = await quakeline(rig, results, work, { input, reading, merge_sources: { enabled } });
        const [{ merged = 0 } = {}] = await listRuns(await rig.home.database());
        const expected = enabled ? (shared * MILLION) / 2 : 0;
        if (Math.abs(merged - expected) > 0.05 * expected) throw new Error(`${work}: ${merged} were merged.`);
        return measured;
      });
    const { on, off } = await inTurns(firstRun);
    results.atMost(`Two sources, ${shared * 100}% shared: time with merging / without`, on / off, 1.2);
  }
}

/** A small real month, as one command that starts and stops its own services in a new home. */
export async function month(results: Results): Promise<void> {
  const corpus = process.env.QUAKELINE_CORPUS;
  if (!corpus)
    return results.note(
      'June 2024 was left out: QUAKELINE_CORPUS does not name a folder that holds june-2024.',
    );
  const june = join(corpus, 'june-2024');
  // Installs the programs, so that the timed command does not.
  await withRig(EQUAL_WORK, (rig) => Promise.all([rig.home.database(), rig.home.temporal()]));
  let star = '';
  const ours = await middleOfThree(() =>
    withRig(EQUAL_WORK, async (rig) => {
      const measured = await rig.measure(() => rig.quakeline('run', '--input', june).ended);
      star = await digestOf(publishedStar(rig));
      return measured;
    }),
  );
  results.add('June 2024', 'Quakeline', ours);
  await withRig(EQUAL_WORK, async (rig) => {
    const input = rig.subfolder('input');
    for (const name of readdirSync(june)) {
      symlinkSync(
        join(june, name),
        join(input, `${CONTEXT_KINDS.find((kind) => name.startsWith(kind)) ?? 'events'}.csv`),
      );
    }
    const peer = await preparePeer(rig);
    const theirs = await middleOfThree(() => spark(rig, peer, 'load.sql', input, star));
    results.add('June 2024', 'Spark', theirs);
    results.atLeast("June 2024: Spark's time / ours", theirs.seconds / ours.seconds, 5);
  });
}

/** The middle of three days that each add 10,000 events, revise 500 recent ones, and so move a median. */
export async function medianDay(rig: Rig, results: Results, work: string, input: string, events: number) {
  const days = rig.subfolder('days');
  return middleOfThree(async (turn) => {
    writeDay(join(days, `${turn}.csv`), events, {
      added: 10_000,
      revised: 500,
      among: 10_000,
      day: turn - 1,
    });
    const measured = await timeRun(rig, results, `${work}, day ${turn}`, { input: [input, days] });
    const { report } = measured;
    if (report.new !== 10_000 || (report.parts?.written ?? 0) < events / 50_000)
      throw new Error(`${work}: the day was not as planned.`);
    return measured;
  });
}

const RELEASE_0_2_0 = '1eb0c86';

/** Builds it from this repository's history, and gives its command line. */
async function earlierRelease(rig: Rig): Promise<string> {
  const folder = await installOnce(`release-${RELEASE_0_2_0}`, rig.home.log, async (cwd) => {
    const input = execFileSync('git', ['archive', RELEASE_0_2_0], { cwd: packagePath(), maxBuffer: 2 ** 30 });
    execFileSync('tar', ['-x'], { cwd, input });
    execFileSync(process.execPath, ['scripts/ready.js'], { cwd });
  });
  return join(folder, 'bin/quakeline.js');
}

/** Ten million events against one million, and a day on them against release 0.2.0. DuckDB, which is quickest, checks the result. */
export async function scale(results: Results): Promise<void> {
  const DAY = 'Ten million events, a day that moves a median';
  const firstRun = (events: number) =>
    withRig(EQUAL_WORK, async (rig) => {
      const input = await catalogueOf(rig, events);
      const first = await quakeline(rig, results, `${events.toLocaleString('en-US')} events`, { input });
      await duckDb(rig, input, await digestOf(publishedStar(rig)));
      if (events === MILLION) return { ...first, day: 0, star: '' };
      const day = results.add(DAY, 'Quakeline', await medianDay(rig, results, DAY, input, events));
      return { ...first, day: day.seconds, star: await digestOf(publishedStar(rig), true, SINCE_0_2_0) };
    });
  const runs = [await firstRun(MILLION), await firstRun(10 * MILLION), await firstRun(MILLION)] as const;
  const [, large] = runs;
  results.atMost(
    'Ten million / one million: time',
    againstBoth((run) => run.seconds, ...runs),
    12,
  );
  results.atMost('Ten million: peak GB', large.own.megabytes / 1024, 1.5);

  await withRig(EQUAL_WORK, async (rig) => {
    const input = await catalogueOf(rig, 10 * MILLION);
    rig.bin = await earlierRelease(rig);
    results.add('10,000,000 events', '0.2.0', await timeRun(rig, results, '0.2.0', { input }));
    const day = results.add(DAY, '0.2.0', await medianDay(rig, results, '0.2.0', input, 10 * MILLION));
    assertSame("0.2.0's star", large.star, await digestOf(publishedStar(rig), true, SINCE_0_2_0));
    results.atMost(`${DAY}: our time / 0.2.0's`, large.day / day.seconds, 1);
  });
}
