import type { History, HistoryChange, Holding } from '../../../model/earthquakes/loads.js';
import { sql } from '../../sql/statements.js';
import { type Connection, one, type Queryable } from '../pool.js';

export const readHistory = (db: Queryable): Promise<History> =>
  one<History>(db, sql('earthquakes/loads/history'));

const toArrays = (holdings: Holding[]) => [
  holdings.map(({ path }) => path),
  holdings.map(({ digest }) => digest),
];

/** Notes what later runs pass over, and what they no longer do. */
export async function markForgotten(
  db: Connection,
  run: number,
  { forget, revived }: HistoryChange,
): Promise<void> {
  const marks = forget?.marks ?? [];
  await db.query(sql('earthquakes/loads/revive'), toArrays(revived));
  await db.query(sql('earthquakes/loads/mark-forgotten'), [
    ...toArrays(marks),
    marks.map(({ catalogue }) => catalogue),
    run,
  ]);
}

/**
 * Takes files and loads out of the history, and adds the run's loads. What that means for events is left
 * in the work tables of `prepareEvents`.
 */
export async function changeHistory(db: Connection, run: number, change: HistoryChange): Promise<void> {
  const { loads, renamed, gone, back, undone, retracted } = change;
  await db.query(sql('earthquakes/loads/rename'), [
    renamed.map(({ from }) => from),
    renamed.map(({ to }) => to),
  ]);
  await db.query(sql('earthquakes/loads/mark-gone'), [gone, back]);
  await db.query(sql('earthquakes/loads/undo'), [undone]);
  await db.query(sql('earthquakes/loads/retract'), [retracted]);
  await db.query(sql('earthquakes/loads/add'), [...toArrays(loads), run]);
}
