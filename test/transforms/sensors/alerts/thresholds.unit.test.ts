import fc from 'fast-check';
import { expect, test } from 'vitest';
import { changes, driver, ofKind, ownPipeline, recordAt } from '../batches.js';

const run = (rule) => driver(ownPipeline({ level: { sensor: 'id', value: 'm', thresholds: { rule } } }));
const series = (values, id = 'S') => values.map((m, second) => recordAt(second, { id, m }));

test.each([
  ['kiln', [850, 905, 890], ['open 1', 'closed 2']],
  ['cellar', [90, 2, 6], ['open 1', 'closed 2']],
  ['slow', [90, 90, 90, 78, 70], ['open 2', 'closed 4']],
  ['spare', [999], []],
  ['constructor', [85, 78, 70], ['open 0', 'closed 2']],
])('%s has its own limit, or the shared one', (id, values, expected) => {
  const sensors = { kiln: { above: 900 }, cellar: { below: 5 }, slow: { hold: '2s' }, spare: 'off' };
  expect(changes(run({ above: 80, clear: 75, sensors }).feed(series(values, id)))).toEqual(
    expected.map((change) => `${id} rule ${change}`),
  );
});

test('a rule with no shared level holds for its named sensors alone', () => {
  const lines = run({ sensors: { 7: { above: 1 } } }).feed([...series([2], 7), ...series([2], 8)]);
  expect(changes(lines)).toEqual(['7 rule open 0']);
});

test.each([
  ['a rise of just the limit is none, whatever floats make of it', { rises: 0.5 }, [0.6, 1.1], []],
  ['a rise is from the least, not the first', { rises: 2 }, [5, 1, 4, 4, 4, 4], ['open 2', 'closed 5']],
  ['a slow climb is none', { rises: 3 }, [1, 2, 3, 4, 5, 6, 7], []],
  ['a fall is from the greatest', { falls: 2 }, [1, 5, 2, 4], ['open 2', 'closed 3']],
  ['clear is a change too', { falls: 2, clear: 0.5 }, [5, 2, 4, 4.5], ['open 1', 'closed 3']],
  ['a hold applies', { rises: 2, hold: '1s' }, [1, 4, 1, 4, 4], ['open 4']],
])('%s', (_, rule, values, expected) => {
  expect(changes(run({ ...rule, within: '3s' }).feed(series(values)))).toEqual(
    expected.map((change) => `S rule ${change}`),
  );
});

test.each([
  ['rises', 2],
  ['falls', -2],
])('across a gap, %s compares with the level at the start of its span', (kind, step) => {
  const after = (gap) => {
    const records = [
      [0, 5],
      [gap, 5 + step],
      [gap, 5 + step],
    ].map(([second, m]) => recordAt(second, { id: 'S', m }));
    return changes(run({ [kind]: 0.5, within: '1h' }).feed(records));
  };
  expect([3602, 14_399, 14_400].map(after)).toEqual([['S rule open 3602'], ['S rule open 14399'], []]);
});

test('rises and falls equal a model that keeps every reading, with a restart after any', () => {
  const steps = fc.array(fc.tuple(fc.nat(6), fc.nat(20), fc.boolean()), { maxLength: 60, size: 'max' });
  const property = fc.property(fc.constantFrom('rises', 'falls'), steps, (kind, readings) => {
    const gauge = run({ [kind]: 8, within: '10s' });
    const seen = [];
    for (const [gap, m, restart] of readings) {
      const second = (seen.at(-1)?.second ?? 0) + gap;
      seen.push({ second, m });
      const breaches = seen.some(
        (one) => one.second >= second - 10 && (kind === 'rises' ? m - one.m : one.m - m) > 8,
      );
      expect(ofKind(gauge.feed([recordAt(second, { id: 'S', m })]), 'breach')).toHaveLength(+breaches);
      if (restart) gauge.restart();
    }
  });
  fc.assert(property, { seed: 13, numRuns: 100 });
});

test.each([
  [3599.5, 3600],
  [3661, undefined],
])('on a steady climb the state stays small, and a limit of %d an hour is passed at %s', (rises, second) => {
  const gauge = run({ rises, within: '1h' });
  const [opened] = changes(gauge.feed(series(Array.from({ length: 12_000 }, (_, i) => i))));
  expect(opened).toBe(second && `S rule open ${second}`);
  expect(gauge.latest()[0].memory.extremes.rule.length).toBeLessThanOrEqual(120);
});
