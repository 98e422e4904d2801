import { expect, test } from 'vitest';
import { rowsIn } from '../../../model/tables.js';
import { changesOf, partitionsOf, toTasks } from '../../../transforms/earthquakes/plan.js';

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

test('a table loses the partitions that its gone parts had, and is replaced whole if none stays', () => {
  const part = (name, partition, rows = 1) => ({ name, partition, rows });
  const partitions = [
    { from: 0, to: 4 },
    { from: 4, to: 6 },
    { from: 9, to: 10 },
  ];
  const before = [part('a', 0), part('b', 4), part('c', 9)];
  expect(changesOf(before, [part('a', 0), part('d', 5), part('c', 8)], partitions)).toEqual({
    rows: 3,
    added: [part('d', 5)],
    removed: [{ from: 4, to: 6 }],
  });
  expect(changesOf([part('a')], [part('a')], partitions)).toEqual({ rows: 1, added: [], removed: [] });
  for (const now of [[part('d', 0)], [part('empty', undefined, 0)]])
    expect(changesOf(before, now, partitions)).toBeUndefined();
  expect(changesOf([part('a'), part('b')], [part('a'), part('c')], partitions)).toBeUndefined();
});
