import { expect, test } from 'vitest';
import { driver, humidity, ofKind, pipelineOf, sample, T0, temperature } from './batches.js';

test('a quiet input stops holding a join back, unless it has a backlog', () => {
  const run = driver(pipelineOf('warehouse'));
  run.feed([temperature('G1', 20, 0), humidity('G1', 20, 0)], { now: T0, backlog: [] });
  run.feed([temperature('G1', 20, 29)], { now: T0 + 29_000, backlog: [] });
  expect(run.watermark()).toBe(T0 - 15_000);
  const backlog = [{ topic: 'sensor-kelembaban-gudang', partition: 0 }];
  run.feed([temperature('G1', 20, 40)], { now: T0 + 40_000, backlog });
  expect(run.watermark()).toBe(T0 - 15_000);
  run.feed([], { now: T0 + 40_500, backlog: [], settling: true });
  expect(run.watermark()).toBe(T0 - 15_000);
  run.feed([], { now: T0 + 41_000, backlog: [] });
  expect(run.watermark()).toBe(T0 + 25_000);
});

test('a partition that is catching up never has its rows made late', () => {
  const run = driver(pipelineOf('windows'));
  const behind = { now: T0 + 9e6, backlog: [{ topic: 'sensor-data', partition: 1 }] };
  run.feed([sample('a', 1, 7200)], behind);
  expect(run.watermark()).toBeNull();
  run.feed([sample('b', 1, 0, { partition: 1 })], behind);
  run.restart();
  const lines = run.feed([sample('b', 1, 60, { partition: 1 })], { ...behind, backlog: [] });
  expect(ofKind(lines, 'reading')).toHaveLength(1);
  expect(run.watermark()).toBe(T0 + 6_900_000);
});

test('a time far in the future does not move it, even when the record agrees', () => {
  const run = driver(pipelineOf('windows'));
  const ahead = sample('a', 1, 86_400, { timestamp: T0 + 86_400_000 });
  run.feed([sample('a', 1, 0), ahead], { now: T0, backlog: [] });
  expect(run.watermark()).toBe(T0 - 300_000);
});
