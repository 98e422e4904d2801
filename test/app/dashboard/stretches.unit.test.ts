import { expect, test } from 'vitest';
import { inStretches } from '../../../app/dashboard/sensors/stretches.js';

const at = (sensor, seconds) =>
  seconds.map((second) => ({ sensor, time: new Date(second * 1000).toISOString() }));

test("a line breaks at an outage, judged by its own sensor's pace", () => {
  const points = [...at('fast', [0, 1, 3, 4, 600, 601]), ...at('slow', [0, 600, 1200]), ...at('once', [5])];
  expect(inStretches(points).map(({ stretch }) => stretch)).toEqual([
    ...['0 fast', '0 fast', '0 fast', '0 fast', '1 fast', '1 fast'],
    ...['0 slow', '0 slow', '0 slow', '0 once'],
  ]);
});
