import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sensorSettings } from '../../../model/sensors/settings.js';
import { filtersCovering, withoutOverlap } from '../../../transforms/sensors/mqtt-filters.js';

test.each([
  ['a/# b/# a/b a/#', 'b/# a/#'],
  ['a/+/x a/b/#', 'a/+/#'],
  ['a/+/x a/c/y a/b/+', 'a/+/+'],
  ['a a/#', 'a/#'],
  ['a/+ a/+/x a', 'a/+ a/+/x a'],
  ['# $SYS/#', '# $SYS/#'],
  ['$share/g/a/# $share/g/a/b', '$share/g/a/#'],
  ['$share/g/a/# a/b', 'a/#'],
])('%s is subscribed to as %s', (filters, expected) => {
  expect(withoutOverlap(filters.split(' '), true).join(' ')).toBe(expected);
});

test('without widening, only a filter that another covers is left out', () => {
  expect(withoutOverlap(['a/+/x', 'a/b/#', 'a/b/y'], false)).toEqual(['a/+/x', 'a/b/#']);
});

const takes = (filter, topic) =>
  new RegExp(`^/${filter}$`.replaceAll('+', '[^/]*').replace('/#', '(/.*)?')).test(`/${topic}`);
const levels = (...choices) => fc.array(fc.constantFrom(...choices), { minLength: 1, maxLength: 3 });
const filter = fc
  .tuple(levels('a', 'b', '+'), fc.boolean())
  .map(([parts, open]) => [...parts, ...(open ? ['#'] : [])].join('/'));

test('a routed topic matches exactly one subscription, and its filters can all be named', () => {
  const property = fc.property(
    fc.array(filter, { maxLength: 5 }),
    levels('a', 'b', 'c'),
    (filters, parts) => {
      const topic = parts.join('/');
      const routes = filters.filter((one) => takes(one, topic));
      const copies = withoutOverlap(filters, true).filter((one) => takes(one, topic)).length;
      expect(routes.length > 0 ? [1] : [0, 1]).toContain(copies);
      expect(filtersCovering(topic)).toEqual(expect.arrayContaining(routes));
    },
  );
  fc.assert(property, { seed: 29, numRuns: 1000 });
});

test.each(['$share/g', '$share/+/a', '$share//a', '$share/g/'])('the route %s is refused', (from) => {
  expect(() => sensorSettings.parse({ mqtt: { routes: [{ from, to: 't' }] } })).toThrow(
    '$share/GROUP/FILTER',
  );
});
