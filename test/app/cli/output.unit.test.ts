import { expect, test } from 'vitest';
import { formatRows } from '../../../app/cli/output.js';

test('JSON output spells out the controls that a terminal would obey', () => {
  const json = formatRows('json', ['place', 'key'], [['\x1b[2J\x9b2J\x7f', 1n]]);
  expect(json).toBe('[{"place":"\\u001b[2J\\u009b2J\\u007f","key":"1"}]');
});
