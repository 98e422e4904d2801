import { expect, test } from 'vitest';
import { windowSettings } from '../../../model/sensors/window.js';
import { spansOf } from '../../../model/sensors/window-grid.js';
import { ofKind, ownPipeline, replayed } from './batches.js';

const short = (time) => new Date(time).toISOString().slice(0, 16);

test.each([
  [{ size: '1d' }, '2025-03-10T10:00', ['2025-03-10T00:00 2025-03-11T00:00']],
  [{ size: '7d' }, '2025-03-10T10:00', ['2025-03-06T00:00 2025-03-13T00:00']],
  [{ size: '1w' }, '2025-03-09T23:59', ['2025-03-03T00:00 2025-03-10T00:00']],
  [{ size: '1w', zone: 'Asia/Jakarta' }, '2025-03-09T17:00', ['2025-03-09T17:00 2025-03-16T17:00']],
  [{ size: '1d', zone: '+07:00' }, '2025-03-10T16:59', ['2025-03-09T17:00 2025-03-10T17:00']],
  [{ size: '1d', zone: 'Europe/Berlin' }, '2025-03-30T12:00', ['2025-03-29T23:00 2025-03-30T22:00']],
  [{ size: '1d', zone: 'Europe/Berlin' }, '2025-10-26T22:30', ['2025-10-25T22:00 2025-10-26T23:00']],
  // There is no midnight on the first of these days, and there are two on the second.
  [{ size: '1d', zone: 'America/Havana' }, '2025-03-09T05:00', ['2025-03-09T05:00 2025-03-10T04:00']],
  [{ size: '1d', zone: 'America/Havana' }, '2025-11-02T05:30', ['2025-11-02T04:00 2025-11-03T05:00']],
  [{ size: '8h', zone: 'Europe/Berlin' }, '2025-07-01T06:00', ['2025-07-01T06:00 2025-07-01T14:00']],
  [{ size: '1h', zone: 'Europe/Berlin' }, '2025-10-26T01:30', ['2025-10-26T01:00 2025-10-26T02:00']],
  [{ size: '1h', zone: 'Asia/Kolkata' }, '2025-03-10T10:00', ['2025-03-10T09:30 2025-03-10T10:30']],
  [{ size: '1mo' }, '2024-02-29T23:59', ['2024-02-01T00:00 2024-03-01T00:00']],
  [{ size: '3mo', zone: 'America/New_York' }, '1969-11-15T00:00', ['1969-10-01T04:00 1970-01-01T05:00']],
  [
    { size: '2mo', slide: '1mo' },
    '2025-01-01T00:00',
    ['2024-12-01T00:00 2025-02-01T00:00', '2025-01-01T00:00 2025-03-01T00:00'],
  ],
])('%j holds %s in %j', (window, time, expected) => {
  const spans = spansOf(windowSettings.parse(window), [Date.parse(`${time}Z`)]);
  expect(spans.map(({ start, end }) => `${short(start)} ${short(end)}`)).toEqual(expected);
});

test.each([
  [{ size: '1mo', slide: '1d' }, /both in months/],
  [{ size: '1.5mo' }, /whole number/],
  [{ size: '1d', zone: 'Mars/Base' }, /expected a zone/],
])('%j is refused', (window, fault) => expect(() => windowSettings.parse(window)).toThrow(fault));

/** The last word on each hour of a freezer's readings, which are given as minutes and values. */
async function hours(readings, max_messages) {
  const start = Date.parse('2025-03-10T10:00:00Z');
  const input = { sensor: 'id', value: 'c', time: { from: 'at' } };
  const pipeline = ownPipeline(
    { c: input },
    { window: { size: '1h', time_weighted: true }, batch: { max_messages } },
  );
  const records = readings.map(([minute, c]) => ({
    topic: 't',
    value: { id: 'F', c, at: new Date(start + minute * 60_000) },
    timestamp: start + 86_400_000,
  }));
  const finals = ofKind(await replayed(pipeline, records), 'window').filter(({ final }) => final);
  return [...new Map(finals.map((one) => [one.start, one])).values()].sort((a, b) =>
    a.start.localeCompare(b.start),
  );
}

test.each([1, 2, 100])('a freezer that reports on change is weighed by time (batch: %d)', async (size) => {
  const [hour] = await hours(
    [
      [0, -20],
      [31, 0],
      [30, -10],
      [33, -20],
      [32, -5],
    ],
    size,
  );
  expect(hour).toMatchObject({
    count: 5,
    avg: -11,
    sum: -55,
    first: -20,
    last: -20,
    time_weighted_avg: -19.25,
  });
  expect(hour.stddev).toBeCloseTo(Math.sqrt(80), 12);
});

test.each([1, 2, 100])(
  'a window begins with the reading before it, also if that comes late (batch: %d)',
  async (size) => {
    const found = await hours(
      [
        [30, -20],
        [210, -10],
        [300, 0],
        [50, -2],
      ],
      size,
    );
    expect(
      found.map(({ time_weighted_avg, stddev, last }) => [time_weighted_avg, stddev === null, last]),
    ).toEqual([
      [-14, false, -2],
      [-6, true, -10],
      [0, true, 0],
    ]);
  },
);

test('the spread of large values is kept', async () => {
  const [{ stddev }] = await hours(
    [1, 2, 3].map((n) => [n, 1e12 + n]),
    100,
  );
  expect(stddev).toBe(1);
});
