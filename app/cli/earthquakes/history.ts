import { listRuns } from '../../../adapters/postgres/earthquakes/reports.js';
import type { Queryable } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { counted } from '../../../model/earthquakes/report.js';
import type { RunReport } from '../../../model/earthquakes/run-report.js';
import { messageOf, SettingsError } from '../../../model/errors.js';
import type { Home } from '../../runtime/home.js';
import { printable } from '../../runtime/printable.js';
import { cellsOf, type Format, formatRows, toJson } from '../output.js';
import { historyText, reportText, shortPath, startText } from './report-text.js';

const COLUMNS = ['run', 'file', 'line', 'reason', 'text'];
const TABLE_ROWS = 100;
const TABLE_TEXT = 80;

export interface RejectsFlags {
  run?: number;
  format: Format;
}

/** The report of a run that the user has named. */
async function findRun(db: Queryable, run: number): Promise<RunReport> {
  const [report] = await listRuns(db, { run });
  if (!report) throw new SettingsError(`There is no run ${run}. List them with: quakeline runs`);
  return report;
}

export async function printRejects(home: Home, { run, format }: RejectsFlags): Promise<void> {
  const db = await home.database();
  if (run) await findRun(db, run);
  const brief = format === 'table';
  const { rows } = await db.query(sql('earthquakes/runs/rejects'), [run, brief ? TABLE_ROWS : null, 0]);
  if (brief && rows.length === 0) return console.error('No rows were set aside.');

  const shortened = (text: string) => (text.length > TABLE_TEXT ? `${text.slice(0, TABLE_TEXT)}…` : text);
  const shown = brief
    ? rows.map((row) => ({ ...row, file: shortPath(row.file), text: shortened(row.text) }))
    : rows;
  console.log(formatRows(format, COLUMNS, cellsOf(shown, COLUMNS)));
  if (rows[0]?.total > rows.length) {
    console.error(
      `The first ${rows.length} of ${counted(rows[0].total, 'row')}. Use --format csv or --json for all.`,
    );
  }
}

export interface RunsFlags {
  limit: number;
  json?: boolean;
}

export async function printRuns(
  home: Home,
  run: number | undefined,
  { limit, json }: RunsFlags,
): Promise<void> {
  // Temporal's client is slow to load, and the rejects do not need it.
  const { recordClosedWorkflows } = await import('../../runtime/earthquakes/closed-workflows.js');
  const { describeSchedule } = await import('../../runtime/earthquakes/schedule.js');
  const db = await home.database();
  const [schedule] = await Promise.all([
    describeSchedule(home),
    recordClosedWorkflows(home).catch((error) =>
      home.log.warn(`Runs that Temporal has ended may be missing: ${messageOf(error)}`),
    ),
  ]);
  const reports = run ? [await findRun(db, run)] : await listRuns(db, { limit });
  const [first] = reports;
  if (json) console.log(toJson(reports, 2));
  else if (!first) console.error('No runs yet. Start one with: quakeline run --input <files>');
  else if (run)
    console.log([reportText(first), startText(first), printable(first.error ?? '')].join('\n\n').trim());
  else console.log(historyText(reports));
  if (schedule.state === 'paused') console.error('The daily schedule is paused in Temporal.');
}
