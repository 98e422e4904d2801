import { expect, test } from 'vitest';
import { CONTEXT_KINDS } from '../../../model/earthquakes/input.js';
import { byKey, rowsIn } from '../../../model/tables.js';
import { eventRanges, planPieces } from '../../../transforms/earthquakes/plan.js';

const versions = { files: {}, layers: {}, geography: null, withinKm: null };
const origins = byKey(CONTEXT_KINDS, () => ({ from: 'built-in' }));

test.each([
  [10_000, 1],
  [1_000_000, 20],
  [10_000_000, 40],
  [100_000_000, 200],
  [1_000_000_000, 256],
])('%i events are built by %i tasks, which have each range once', (count, expected) => {
  const rows = count / 10_000;
  const events = Array.from({ length: 10_000 }, (_, day) => ({
    day,
    rows,
    hash: `${day}`,
    shared_hash: '0',
  }));
  const ranges = eventRanges(events, versions, 50_000);
  const plan = planPieces({ events, sources: [] }, ranges, versions, origins, 50_000, { pieces: [] });
  const tasks = plan.tasks.filter(({ kind }) => kind === 'events');
  expect(tasks).toHaveLength(expected);
  expect(tasks.flatMap((task) => task.ranges)).toEqual(ranges);
  expect(Math.max(...tasks.map((task) => rowsIn(task.ranges)))).toBeLessThan((2 * count) / expected);
});
