import { expect, test, vi } from 'vitest';
import { debianProgram } from '../support/system-packages.js';
import { read } from './manual.js';
import { follow } from './reader.js';

// On a new machine, these may be the first to install Postgres, Temporal and Kafka.
vi.setConfig({ testTimeout: 300_000 });

test('the first page on earthquakes works as written', async () => {
  const commands = await follow(read('docs/earthquakes/getting-started.md'));
  expect(commands).toMatch(/npm install.*quakeline run.*quakeline query/s);
});

test('the first page on sensors works as written', async () => {
  await debianProgram('mosquitto', 'mosquitto', 'QUAKELINE_MOSQUITTO_BIN');
  await debianProgram('curl');
  const commands = await follow(read('docs/sensors/getting-started.md'));
  expect(commands).toMatch(/npm install.*sensors replay.*quakeline up.*mqtt:.*sensors status/s);
});
