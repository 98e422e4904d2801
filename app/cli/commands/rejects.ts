import { type Command, Option } from 'commander';
import { counted } from '../../../model/earthquakes/report.js';
import type { Home } from '../../runtime/home.js';
import { formatOption, inHome, wholeNumber } from '../flags.js';
import { type Format, formatRows } from '../output.js';

const COLUMNS = ['run', 'file', 'line', 'reason', 'text'];
const TABLE_ROWS = 100;
const TABLE_TEXT = 80;

interface RejectsFlags {
  run?: number;
  format: Format;
}

async function printRejects(home: Home, { run, format }: RejectsFlags): Promise<void> {
  const [{ sql }, { findRun }, { shortPath }] = await Promise.all([
    import('../../../adapters/sql/statements.js'),
    import('../earthquakes/find-run.js'),
    import('../earthquakes/report-text.js'),
  ]);
  const db = await home.database();
  if (run) await findRun(db, run);
  const brief = format === 'table';
  const { rows } = await db.query(sql('earthquakes/runs/rejects'), [run, brief ? TABLE_ROWS : null, 0]);
  if (brief && rows.length === 0) return console.error('No rows were set aside.');

  const shortened = (text: string) => (text.length > TABLE_TEXT ? `${text.slice(0, TABLE_TEXT)}…` : text);
  const shown = brief
    ? rows.map((row) => ({ ...row, file: shortPath(row.file), text: shortened(row.text) }))
    : rows;
  console.log(
    formatRows(
      format,
      COLUMNS,
      shown.map((row) => COLUMNS.map((column) => row[column])),
    ),
  );
  if (rows[0]?.total > rows.length) {
    console.error(
      `The first ${rows.length} of ${counted(rows[0].total, 'row')}. Use --format csv or --json for all.`,
    );
  }
}

export function addRejects(program: Command): void {
  program
    .command('rejects')
    .description('list the rows that were set aside when each file was last read')
    .option('--run <run>', 'list those of one run instead', wholeNumber)
    .addOption(formatOption())
    .addOption(new Option('--json', 'the same as --format json').implies({ format: 'json' }))
    .action((flags: RejectsFlags, command: Command) =>
      inHome(command, {}, (home) => printRejects(home, flags)),
    );
}
