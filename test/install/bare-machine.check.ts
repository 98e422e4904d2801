// `npm run test:bare`. It downloads every program anew, which takes too long for CI.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findMicromamba } from '../../app/services/conda-forge.js';
import { MOSQUITTO, mosquitto } from '../../app/services/mosquitto.js';
import { bareMachine } from '../support/bare-machine.js';
import { eventually } from '../support/eventually.js';
import { quakeline, scratch, startCommand, testHome } from '../support/homes.js';
import { log } from '../support/programs.js';

const micromamba = findMicromamba();
if (!micromamba) throw new Error('These tests need micromamba, on Linux x64.');

const [cwd, env] = [scratch(), bareMachine({ micromamba })];
const home = testHome({}, join(cwd, '.quakeline-sample'));
const fetched = () =>
  readdirSync(env.QUAKELINE_CACHE).flatMap((name) => /^\w+(?=-conda-forge)/.exec(name) ?? []);

test('up --demo fetches Java, Maven and Redis, and raises alerts', async () => {
  const up = startCommand(home, ['up', '--demo', '--port', '0'], { cwd, env });
  await eventually(() => expect(up.output.stdout, up.output.stderr).toContain('Quakeline is up'), 600_000);
  expect(up.output.stdout).not.toContain('off:');
  await eventually(() => expect(up.output.stdout).toContain('ALERT'));
  expect((await up.stop()).code).toBe(0);
  expect(fetched()).toEqual(expect.arrayContaining(['java', 'maven', 'redis']));
  expect(fetched()).not.toContain('python');
});

test('the emulator target fetches Python', async () => {
  const { stdout, stderr } = await quakeline(home, ['sample', '--target', 'emulator'], { cwd, env });
  expect(stdout, stderr).toContain('1,707 events on the emulator target');
  expect(fetched()).toContain('python');
});

// No PATH hides Debian's, in /usr/sbin.
test('the fetched Mosquitto serves', async () => {
  const command = await MOSQUITTO.fetch(log);
  const prepare = async (place) => ({ ...(await mosquitto.prepare(place)), command });
  await expect(testHome().services.use({ ...mosquitto, prepare })).resolves.toHaveProperty('ports.mqtt');
});
