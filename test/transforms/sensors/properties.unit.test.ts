import fc from 'fast-check';
import { expect, test } from 'vitest';
import { driver, humidity, ofKind, pipelineOf, sample, T0, temperature } from './batches.js';

const RUNS = { seed: 20241022, numRuns: 300 };
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();
const secondOf = (time) => (Date.parse(time) - T0) / 1000;

/** Batches of rows whose times drift forward with jitter, each batch followed by a restart or not. */
const batchesOf = (values) =>
  fc
    .array(
      fc.record({
        restart: fc.boolean(),
        rows: fc.array(
          fc.record({
            sensor: fc.constantFrom('a', 'b'),
            left: fc.boolean(),
            value: values,
            jitter: fc.integer({ min: -40, max: 40 }),
          }),
          { maxLength: 8 },
        ),
      }),
      { minLength: 1, maxLength: 25, size: 'max' },
    )
    .map((batches) =>
      batches.map(({ restart, rows }, index) => ({
        restart,
        rows: rows.map((row) => ({ ...row, time: index * 5 + row.jitter / 2 })),
      })),
    );

test('windows equal a brute-force model, with a restart after any batch', () => {
  const shapes = fc.record({
    slide: fc.integer({ min: 1, max: 12 }),
    extra: fc.nat(20),
    delay: fc.nat(15),
  });
  const property = fc.property(
    shapes,
    batchesOf(fc.integer({ min: -99, max: 99 })),
    ({ slide, extra, delay }, batches) => {
      const size = slide + extra;
      const run = driver(
        pipelineOf('windows', { window: { size: `${size}s`, slide: `${slide}s` }, watermark: `${delay}s` }),
      );
      const starts = Array.from({ length: 260 }, (_, i) => i - 80).filter(
        (start) => (T0 / 1000 + start) % slide === 0,
      );
      const members = new Map();
      const summary = (key) => {
        const values = members.get(key);
        return [
          key,
          values.length,
          values.reduce((a, b) => a + b) / values.length,
          Math.min(...values),
          Math.max(...values),
        ];
      };
      const printed = (w) => [`${w.sensor} ${secondOf(w.start)}`, w.count, w.avg, w.min, w.max];
      let watermark = -Infinity;
      let finals = 0;

      for (const { rows, restart } of batches) {
        const touched = new Set();
        let late = 0;
        for (const { sensor, value, time } of rows) {
          const open = starts.filter(
            (start) => start <= time && time < start + size && start + size > watermark,
          );
          if (open.length === 0) late++;
          for (const key of open.map((start) => `${sensor} ${start}`)) {
            members.set(key, [...(members.get(key) ?? []), value]);
            touched.add(key);
          }
        }
        const before = watermark;
        watermark = Math.max(watermark, ...rows.map(({ time }) => time - delay));
        const closed = [...members.keys()].filter((key) => {
          const end = Number(key.split(' ')[1]) + size;
          return end > before && end <= watermark;
        });
        finals += closed.length;

        const lines = run.feed(rows.map(({ sensor, value, time }) => sample(sensor, value, time)));
        const windows = ofKind(lines, 'window');
        expect(sorted(windows.filter((w) => !w.final).map(printed))).toEqual(
          sorted([...touched].map(summary)),
        );
        expect(sorted(windows.filter((w) => w.final).map(printed))).toEqual(sorted(closed.map(summary)));
        expect([ofKind(lines, 'late').length, ofKind(lines, 'reading').length]).toEqual([
          late,
          rows.length - late,
        ]);
        if (restart) run.restart();
      }
      expect(run.finish()).toHaveLength(members.size - finals);
    },
  );
  fc.assert(property, RUNS);
});

const warehouseRows = batchesOf(fc.integer({ min: 65, max: 85 }));
const toMessage = ({ sensor, left, value, time }) => (left ? temperature : humidity)(sensor, value, time);

test('pairs equal a brute-force model that never forgets, with a restart after any batch', () => {
  const property = fc.property(fc.nat(12), fc.nat(15), warehouseRows, (within, delay, batches) => {
    const run = driver(pipelineOf('warehouse', { join: { within: `${within}s` }, watermark: `${delay}s` }));
    const [seen, kept] = [[], []];
    let watermark = -Infinity;
    for (const { rows, restart } of batches) {
      const onTime = rows.filter(({ time }) => time > watermark);
      seen.push(...rows);
      kept.push(...onTime);
      const expected = kept.flatMap((t) =>
        kept
          .filter((h) => t.left && !h.left && t.sensor === h.sensor && Math.abs(t.time - h.time) <= within)
          .filter((h) => onTime.includes(t) || onTime.includes(h))
          .map((h) => {
            const status = ['safe', 'high_temperature', 'high_humidity', 'critical'][
              (t.value > 80) + 2 * (h.value > 70)
            ];
            return [t.sensor, t.time, t.value, h.value, status];
          }),
      );
      const greatest = (left) => Math.max(...seen.filter((row) => row.left === left).map(({ time }) => time));
      watermark = Math.min(greatest(true), greatest(false)) - delay;

      const lines = run.feed(rows.map(toMessage));
      const pairs = ofKind(lines, 'pair').map((p) => [
        p.sensor,
        secondOf(p.time),
        p.temperature,
        p.humidity,
        p.status,
      ]);
      expect(sorted(pairs)).toEqual(sorted(expected));
      expect(ofKind(lines, 'late')).toHaveLength(rows.length - onTime.length);
      if (restart) run.restart();
    }
  });
  fc.assert(property, RUNS);
});

test('restarts change no alert and no status', () => {
  const thresholds = { high_temperature: { hold: '3s', clear: 72 } };
  const pipeline = pipelineOf('warehouse', { inputs: { temperature: { thresholds } }, silent_after: '2s' });
  const property = fc.property(warehouseRows, (batches) => {
    const [steady, restarted] = [driver(pipeline), driver(pipeline)];
    for (const [index, { rows, restart }] of batches.entries()) {
      const circumstances = { now: T0 + index * 1000, backlog: [] };
      const [expected, lines] = [steady, restarted].map((run) =>
        run.feed(rows.map(toMessage), circumstances),
      );
      expect(sorted(lines)).toEqual(sorted(expected));
      if (restart) restarted.restart();
    }
  });
  fc.assert(property, RUNS);
});
