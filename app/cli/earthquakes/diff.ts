import { change } from '../../../model/api/changes.js';
import { counted } from '../../../model/earthquakes/report.js';
import { recordsOf } from '../../../model/tables.js';
import { runDiff } from '../../runtime/earthquakes/run-diff.js';
import type { Home } from '../../runtime/home.js';
import { cellsOf, type Format, formatRows, print, toTable } from '../output.js';

const COLUMNS = Object.keys(change.shape);
const TABLE_ROWS = 100;

export interface DiffFlags {
  run?: number;
  all?: boolean;
  format: Format;
  target?: string;
}

type Diff = Awaited<ReturnType<typeof runDiff>>;

async function printTable(diff: Diff, stop: AbortSignal): Promise<void> {
  const [columns, rows] = [COLUMNS.filter((name) => name !== 'earthquake_id'), [] as unknown[][]];
  const { added, revised, removed, derived } = await diff.read(
    stop,
    async (batch) => void rows.push(...cellsOf(recordsOf(batch), columns)),
    {
      limit: TABLE_ROWS + 1,
      offset: 0,
    },
  );
  const number = (count: number) => count.toLocaleString('en-US');
  const sections = [
    `${diff.run ? `Run ${diff.run}` : 'The last publication'} added ${counted(added, 'event')}, revised ${number(revised)} and removed ${number(removed)}.`,
    rows.length > 0 && toTable(columns, rows.slice(0, TABLE_ROWS)),
    rows.length > TABLE_ROWS && `These are the first ${TABLE_ROWS} rows. Use --format csv or json for all.`,
    derived > 0 &&
      `In ${counted(derived, 'other event')}, only derived values changed, such as medians or sequences. --all lists those too.`,
  ];
  console.log(sections.filter(Boolean).join('\n\n'));
}

/** A first publication adds every event, so the rows are printed as they come. */
async function printAll(diff: Diff, format: Format, stop: AbortSignal): Promise<void> {
  const isCsv = format === 'csv';
  await print([isCsv ? COLUMNS.join() : '[']);
  let separator = '';
  await diff.read(stop, async (batch) => {
    if (batch.rows.length === 0) return;
    const text = formatRows(format, COLUMNS, cellsOf(recordsOf(batch), COLUMNS));
    await print([isCsv ? text.slice(text.indexOf('\n') + 1) : separator + text.slice(1, -1)]);
    separator = ',';
  });
  if (!isCsv) await print([']']);
}

export async function printDiff(home: Home, flags: DiffFlags, stop: AbortSignal): Promise<void> {
  const diff = await runDiff(home, flags);
  await (flags.format === 'table' ? printTable(diff, stop) : printAll(diff, flags.format, stop));
}
