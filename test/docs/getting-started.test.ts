import { expect, test } from 'vitest';
import { read } from '../support/package-files.js';
import { follow } from './reader.js';

test('the first page on earthquakes works as written', async () => {
  const commands = await follow(read('docs/earthquakes/getting-started.md'));
  expect(commands).toMatch(/npm install.*quakeline run.*quakeline query/s);
});

test('the first page on sensors works as written', async () => {
  const commands = await follow(read('docs/sensors/getting-started.md'));
  expect(commands).toMatch(/npm install.*sensors replay.*quakeline up.*mqtt:.*sensors status/s);
});
