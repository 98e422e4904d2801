import { expect, test } from 'vitest';
import { rowsIn } from '../../../model/tables.js';
import { partitionsOf, toTasks } from '../../../transforms/earthquakes/plan.js';

const daysOf = (count, rows) =>
  Array.from({ length: count }, (_, day) => ({ day, rows, hash: `${day * day}` }));

test.each([
  [10_000, 1],
  [1_000_000, 5],
  [10_000_000, 40],
  [100_000_000, 200],
  [1_000_000_000, 256],
])('%i events are staged by %i tasks, which have each partition once', (count, expected) => {
  const partitions = partitionsOf(daysOf(10_000, count / 10_000), 50_000, '');
  const tasks = toTasks(partitions, 50_000);
  expect(tasks).toHaveLength(expected);
  expect(tasks.flat()).toEqual(partitions);
  expect(Math.max(...tasks.map(rowsIn))).toBeLessThan((2 * count) / expected);
});

test('new days leave all earlier partitions but the last as they are', () => {
  const [before, after] = [100, 130].map((count) => partitionsOf(daysOf(count, 10), 100, ''));
  expect(after.slice(0, before.length - 1)).toEqual(before.slice(0, -1));
  expect(before).toHaveLength(13);
});
