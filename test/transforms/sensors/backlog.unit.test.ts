import { expect, test } from 'vitest';
import { Backlog } from '../../../transforms/sensors/backlog.js';
import { changes, driver, humidity, ofKind, pipelineOf, sample, T0, temperature } from './batches.js';

const TOPIC = 'sensor-data';

/** A shard whose batches each come at so many seconds after T0, beside the state of one troubled partition. */
function shard(pipeline, troubled = { topic: TOPIC, partition: 1 }) {
  const run = driver(pipeline);
  let backlog = new Backlog(pipeline, T0 - 60_000);
  return {
    watermark: () => (run.watermark() - T0) / 1000,
    waits: () => backlog.waits,
    feed(second, messages, { read = 0, readable = read, written = readable, leader = true } = {}) {
      const now = T0 + second * 1000;
      const cause = leader ? read === readable && written > read && 'transaction' : 'leader';
      const waits = cause ? [{ ...troubled, cause, reason: `at ${read}`, since: now }] : [];
      const position = { ...troubled, nextOffset: read, endOffset: readable, logEnd: written };
      return run.feed(messages, backlog.after([position], waits, now));
    },
    restart(second) {
      run.restart();
      backlog = new Backlog(pipeline, T0 + second * 1000, backlog.waits);
    },
  };
}

const behind = (value, second) => sample('b', value, second, { partition: 1 });
const windows = (thresholds = {}) =>
  pipelineOf('windows', {
    silent_after: '20s',
    watermark: '0s',
    window: { size: '10s', slide: '10s' },
    inputs: { value: { thresholds } },
  });

test('an open transaction holds silence, holds and the watermark, for as long as it lasts', () => {
  const run = shard(windows({ hot: { above: 50, hold: '30s' } }));
  const lines = run.feed(0, [sample('a', 1, 0), behind(99, 0)], { read: 1 });
  for (let second = 5; second <= 100; second += 5)
    lines.push(...run.feed(second, [sample('a', 1, second)], { read: 1, written: second }));
  expect(run.watermark()).toBe(0);
  expect(run.waits()).toMatchObject([{ since: T0 + 5000 }]);
  const inside = [{ ...behind(1, 5), timestamp: T0 + 5000 }, behind(1, 100)];
  lines.push(...run.feed(101, inside, { read: 101 }));
  expect([changes(lines), ofKind(lines, 'late'), run.watermark()]).toEqual([[], [], 100]);
});

test('an open transaction holds silence and holds only for the sensors that its partition may have', () => {
  const run = shard(windows({ hot: { above: 50, hold: '30s' } }));
  const both = [0, 1].map((partition) => sample('both', 99, 0, { partition }));
  const lines = run.feed(0, [sample('a', 99, 0), behind(99, 0), ...both], { read: 1 });
  run.restart(1);
  for (const second of [15, 25, 35, 45]) lines.push(...run.feed(second, [], { read: 1, written: 2 }));
  expect(changes(lines)).toEqual(['a silent open 25', 'a hot open 30']);
});

test('transactions with no gap between them only delay silence, holds and the watermark', () => {
  const run = shard(windows({ hot: { above: 50, hold: '30s' } }));
  const lines = run.feed(0, [sample('a', 1, 0), behind(99, 0)], { read: 1 });
  for (let second = 5; second <= 60; second += 5)
    lines.push(...run.feed(second, [sample('a', 1, second)], { read: second, written: second + 1 }));
  expect(changes(lines)).toEqual(['b silent open 20', 'b hot open 30']);
  expect(run.watermark()).toBe(55);
});

test('such transactions make none of their own readings late', () => {
  const run = shard(windows());
  const lines = [];
  for (let second = 0; second <= 60; second += 5) {
    const messages = [sample('a', 1, second), behind(1, second - 40)];
    lines.push(...run.feed(second, messages, { read: second, written: second + 1 }));
  }
  expect([changes(lines), ofKind(lines, 'late'), run.watermark()]).toEqual([[], [], 20]);
});

test("a join's input is not quiet behind an open transaction, but is when its transactions bring nothing", () => {
  const run = shard(pipelineOf('warehouse'), { topic: 'sensor-kelembaban-gudang', partition: 0 });
  run.feed(0, [temperature('G1', 20, 0), humidity('G1', 20, 0)]);
  for (const second of [10, 50, 90]) run.feed(second, [temperature('G1', 20, second)], { written: 1 });
  expect(run.watermark()).toBe(-15);
  for (const second of [100, 110, 120])
    run.feed(second, [temperature('G1', 20, second)], { read: second, written: second + 1 });
  expect(run.watermark()).toBe(95);
});

test.each([false, true])(
  'producers get a moment once a partition has a leader again (restart: %s)',
  (restart) => {
    const run = shard(windows());
    const lines = run.feed(0, [sample('a', 1, 0), behind(1, 0)]);
    for (const second of [1, 50, 100])
      lines.push(...run.feed(second, [sample('a', 1, second)], { leader: false }));
    if (restart) run.restart(101);
    lines.push(...run.feed(101, []), ...run.feed(105, [behind(1, 1), behind(1, 100)]), ...run.feed(112, []));
    expect([changes(lines), ofKind(lines, 'late'), run.watermark()]).toEqual([[], [], 100]);
  },
);

test("a sensor's readings that waited in one of its partitions are no sign of a wrong clock, but later ones are", () => {
  const run = shard(pipelineOf('windows', { watermark: '20s' }));
  const at = (second, rest = {}, by = 0) =>
    sample('a', 1, second - by, { timestamp: T0 + second * 1000, ...rest });
  const lines = [];
  for (const second of [0, 50, 100]) lines.push(...run.feed(second, [at(second)], { written: 3 }));
  for (const [offset, second] of [1, 40, 80].entries())
    lines.push(
      ...run.feed(101, [at(second, { partition: 1, offset })], { read: offset + 1, written: 3, readable: 3 }),
    );
  expect(changes(lines)).toEqual([]);
  const stepped = [110, 140, 170].map((second, i) => at(second, { partition: 1, offset: 3 + i }, 3600));
  expect(changes(run.feed(170, stepped, { read: 6 }))).toEqual([expect.stringContaining('a clock open')]);
});
