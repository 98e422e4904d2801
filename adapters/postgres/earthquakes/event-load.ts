import { OPTIONAL_COLUMNS } from '../../../model/earthquakes/input.js';
import type { EventCounts } from '../../../model/earthquakes/report.js';
import { TerminalError } from '../../../model/errors.js';
import { sql } from '../../sql/statements.js';
import { type Connection, one } from '../pool.js';
import { REQUIRED_COLUMNS, VERSION_COLUMNS } from './version-columns.js';

const columns = VERSION_COLUMNS.join(', ');
const statement = (name: string, slots = {}) => sql(`earthquakes/extract/${name}`, { columns, ...slots });

function rebuildStatement(): string {
  const optional = Object.keys(OPTIONAL_COLUMNS);
  const chosen = ['point', ...REQUIRED_COLUMNS, ...optional];
  const choices = chosen.map((column) => {
    const mask = optional.includes(column) ? 1 << optional.indexOf(column) : 0;
    return statement('choice', { column, mask });
  });
  return statement('rebuild', {
    optional: optional.join(', '),
    chosen: chosen.join(', '),
    choices: choices.join(',\n'),
  });
}

/** Where a run's event rows are copied, and how they then join the catalogue. */
export interface EventLoad {
  copy: string;
  finish(rows: number): Promise<EventCounts>;
}

export async function startEventLoad(db: Connection, runId: number, retracted: number[]): Promise<EventLoad> {
  const { empty } = await one<{ empty: boolean }>(db, statement('prepare-events'));
  if (retracted.length > 0) {
    await db.query(statement('retract', { files: retracted.join(', ') }));
    await db.query(rebuildStatement());
  }
  if (empty) await db.query(statement('drop-key'));

  const analyze = statement('analyze', {
    table: 'earthquake',
    columns: 'time, point, shared, status, superseded_by',
  });

  async function finish(rows: number): Promise<EventCounts> {
    // Marking rows is cheapest while there is no index to keep up.
    for (const text of empty ? [analyze, statement('shared-points'), statement('add-key')] : [])
      await db.query(text);
    const merged = await one<Record<'rows' | 'versions' | 'events', number>>(db, statement('merge'));
    await db.query(rebuildStatement());
    const { revised, collision } = await one<{ revised: number; collision: string | null }>(
      db,
      statement('revised'),
    );
    if (collision)
      throw new TerminalError(`The events ${collision} have the same 64-bit key. Change the id of one.`);
    if (!empty && rows > 50_000) await db.query(analyze);
    await db.query(statement('shared-points'));
    await compareExports(db, runId);
    return {
      new: rows - merged.rows + merged.events,
      revised,
      outdated: merged.versions - merged.events - revised,
      repeated: merged.rows - merged.versions,
    };
  }
  return {
    copy: statement('copy', { table: `${empty ? 'earthquake' : 'incoming'} (${columns})`, freeze: empty }),
    finish,
  };
}

/** What two exports imply never changes, so each pair is compared once, when the second of them arrives. */
async function compareExports(db: Connection, runId: number): Promise<void> {
  const pairs = await db.query({ text: statement('export-pairs'), values: [runId], rowMode: 'array' });
  for (const pair of pairs.rows) await db.query(statement('reidentify'), pair);
}
