import type { Day, Partition, StarPart } from '../../model/earthquakes/plan.js';
import { type Days, rowsIn } from '../../model/tables.js';
import { hashOf } from '../hash.js';

/** Every task is an activity, and a history is limited. So tasks grow with the work, as far as memory allows. */
const MOST_TASKS = 40;
const MOST_PARTS_IN_TASK = 10;
const MOST_LARGE_TASKS = 256;

export const fingerprintOf = (...values: unknown[]): string =>
  BigInt.asUintN(64, hashOf(JSON.stringify(values))).toString(16);

/**
 * Halves time until no span has more than `most` rows. The cuts fall on powers of two, so new events move no
 * cut but those in their own partition, and the other partitions' parts stay valid.
 */
function cut(days: Day[], most: number, from = -(2 ** 27), to = 2 ** 27): Day[][] {
  if (days.length <= 1 || rowsIn(days) <= most) return days.length > 0 ? [days] : [];
  const middle = (from + to) / 2;
  const before = days.filter(({ day }) => day < middle);
  return [...cut(before, most, from, middle), ...cut(days.slice(before.length), most, middle, to)];
}

/** `days` are in order. */
export const partitionsOf = (days: Day[], partRows: number, recipe: string): Partition[] =>
  cut(days, partRows).map((some) => {
    const hash = some.reduce((all, day) => all ^ BigInt(day.hash), 0n);
    return {
      from: (some[0] as Day).day,
      to: (some.at(-1) as Day).day + 1,
      rows: rowsIn(some),
      fingerprint: fingerprintOf(recipe, rowsIn(some), String(hash)),
    };
  });

/** An empty part changes nothing, and is left out too. */
function without(parts: StarPart[], others: StarPart[]): StarPart[] {
  const names = new Set(others.map(({ name }) => name));
  return parts.filter(({ name, rows }) => rows > 0 && !names.has(name));
}

/** What to add to a table that has the parts `before`, and which of their partitions to remove. Undefined if it must be replaced whole. */
export function changesOf(before: StarPart[], now: StarPart[], partitions: Days[]) {
  const [added, gone] = [without(now, before), without(before, now)];
  const isDivided = [...added, ...gone].every(({ partition }) => partition !== undefined);
  if (!isDivided || rowsIn(added) === rowsIn(now)) return undefined;
  const removed = partitions.filter(({ from }) => gone.some(({ partition }) => partition === from));
  return { rows: rowsIn(before), added, removed: removed.map(({ from, to }) => ({ from, to })) };
}

/** Runs of neighbours, with about as many rows in each. */
export function toTasks<Item extends { rows: number }>(partitions: Item[], partRows: number): Item[][] {
  const total = rowsIn(partitions);
  const rows = Math.min(Math.max(4 * partRows, total / MOST_TASKS), MOST_PARTS_IN_TASK * partRows);
  const count = Math.min(MOST_LARGE_TASKS, Math.ceil(total / rows));
  const tasks: Item[][] = Array.from({ length: count }, () => []);
  let before = 0;
  for (const partition of partitions) {
    tasks[Math.floor(((before + partition.rows / 2) / total) * count)]?.push(partition);
    before += partition.rows;
  }
  return tasks.filter((task) => task.length > 0);
}
