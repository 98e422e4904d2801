import { createHash } from 'node:crypto';
import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFailed, onTestFinished } from 'vitest';
import { listRuns } from '../../adapters/postgres/earthquakes/reports.js';
import { toJson } from '../../app/cli/output.js';
import { Home } from '../../app/runtime/home.js';
import { writeCatalogue } from '../../bench/generate.js';
import { inPostgres, run, runAnew, wholeStar } from '../support/catalogue.js';
import { scratch, startCommand, testHome } from '../support/homes.js';
import { glance, startReader } from './reader.js';
import { SEED } from './seed.js';

const BAD_ROWS = 3;
const digest = (rows) => createHash('sha256').update(toJson(rows)).digest('hex');

/** What a run leaves behind, whichever run of several did the work. */
async function resultIn(home) {
  const star = Object.entries(await wholeStar(home)).map(([table, rows]) => [table, digest(rows)]);
  const [{ status, events, medians, filled, joins, tables }] = await listRuns(await home.database());
  const [stored] = await inPostgres(
    home,
    `SELECT (SELECT count(*) FROM earthquake) AS events, (SELECT count(*) FROM earthquake_version) AS versions,
            (SELECT count(*) FROM source_file) AS files, (SELECT count(*) FROM etl_task) AS tasks,
            (SELECT count(*) FROM parsed_chunk) AS parsed, (SELECT sum(rows) FROM context_part) AS context,
            (SELECT count(*) FROM etl_run WHERE status = 'running') AS running`,
  );
  return { star: Object.fromEntries(star), stored, status, events, medians, filled, joins, tables };
}

const countsOf = ({ read, new: added, revised, outdated, repeated, rejected }) => ({
  ...{ read, added, revised },
  ...{ outdated, repeated, rejected },
});

/**
 * A home with a small star published, a catalogue to load over it, and the result of loading that undisturbed.
 * `hold` opens the services that outlive a test's commands. Without it, each command starts and stops its own.
 */
export async function faultRig(target, { settings = {}, folder = undefined, hold = undefined } = {}) {
  const events = target === 'local' ? 20_000 : 1000;
  const own = { target, part_rows: events / 4, portion_bytes: events * 50, ...settings };
  const home = testHome(own, folder);
  const [earlier, input] = [scratch(), scratch()];
  writeCatalogue(earlier, 5, SEED);
  writeCatalogue(input, events, SEED + 10);
  // So that the run counts earlier events itself, and gathers their dimension.
  for (const folder of [earlier, input]) rmSync(join(folder, 'historical.csv'));
  // A second source, with only the times and places of some of the events, so that the run merges too.
  const lines = readFileSync(join(input, 'events.csv'), 'utf8').split('\n', events / 10);
  writeFileSync(join(input, 'other.csv'), lines.map((line) => line.split(',', 3)).join('\n'));
  appendFileSync(join(input, 'events.csv'), 'not,a,row\n'.repeat(BAD_ROWS));
  const settingsFile = join(scratch(), 'quakeline.yaml');
  writeFileSync(settingsFile, JSON.stringify({ ...own, input }));
  const held = await hold?.(home);

  async function visit(work) {
    if (hold) return work(home);
    const visitor = new Home(home.config);
    return work(visitor).finally(() => visitor.close());
  }
  async function reset(visitor) {
    await inPostgres(visitor, 'TRUNCATE fetched_span, fetched_file');
    await runAnew(visitor, earlier, { fetch: { enabled: false } });
  }
  const undisturbed = await visit(async (visitor) => {
    await reset(visitor);
    const before = await glance(visitor);
    const report = await run(visitor, input);
    return { before, after: await glance(visitor), report, result: await resultIn(visitor) };
  });
  expect(undisturbed.report.rejected).toBe(BAD_ROWS);
  // A table that was the same in both stars could be mixed unseen.
  for (const [table, before] of Object.entries(undisturbed.before))
    expect(undisturbed.after[table]).not.toBe(before);

  /** Starts a command as the leader of a process group. Its log is shown if the test fails. */
  function start(args, { env = {}, at = home } = {}) {
    const command = startCommand(at, args, {
      env: { QUAKELINE_CONFIG: settingsFile, ...env },
      detached: true,
    });
    onTestFailed(() => console.log(`quakeline ${args.join(' ')}\n${command.output.stderr}`));
    onTestFinished(() => command.stop('SIGKILL'));
    return command;
  }

  /** Lets `scenario` load the catalogue under its faults, and checks the result and all that a reader saw. */
  async function survives(scenario) {
    await visit(reset);
    const reader = startReader(home, held?.bigQuery);
    onTestFinished(reader.stop);
    await reader.first;
    await scenario();
    expect(await reader.stop()).toEqual([undisturbed.before, undisturbed.after]);
    expect(await visit(resultIn)).toEqual(undisturbed.result);
  }

  /** For a run that did all of the work itself: it counts, and sets aside, each row once. */
  async function expectWholeReport(report) {
    expect(report).toMatchObject({ status: 'completed', warnings: undisturbed.report.warnings });
    expect(countsOf(report)).toEqual(countsOf(undisturbed.report));
    const rejects = await visit((at) => inPostgres(at, `SELECT FROM reject WHERE run_id = ${report.run}`));
    expect(rejects).toHaveLength(BAD_ROWS);
  }

  return {
    ...{ home, held, earlier, input, undisturbed, start, visit, survives, expectWholeReport },
    runs: () => visit(async (visitor) => listRuns(await visitor.database())),
    expectEarlierStar: async () => expect(await glance(home)).toEqual(undisturbed.before),
    startWorkflow: async () =>
      (await home.temporal()).workflow.start('earthquakeEtl', {
        workflowId: `fault-${Date.now()}`,
        taskQueue: 'quakeline',
      }),
  };
}

/** The report of a `run --json` that must complete. */
export async function reportOf(command) {
  const { code, stdout, stderr } = await command.ended;
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

export const MODES = {
  'through Temporal': ['run', '--json'],
  'with --direct': ['run', '--json', '--direct'],
};
