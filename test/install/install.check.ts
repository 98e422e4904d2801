// `npm run test:install`. It needs the npm registry, and takes too long for `npm test`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test, vi } from 'vitest';
import { packagePath } from '../../adapters/files/package-path.js';
import { destinationOf } from '../../app/runtime/destinations.js';
import { runProgram } from '../../app/services/programs.js';
import { follow } from '../docs/reader.js';
import { atEnd, ownHome, scratch, withoutUserSettings } from '../support/homes.js';

const env = Object.fromEntries(
  Object.entries(withoutUserSettings()).filter(
    ([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(name),
  ),
);
const BIN = 'node_modules/.bin/quakeline';

async function installIn(cwd, ...packages) {
  const run = (command, ...args) => runProgram(command, args, { cwd, env });
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  await run('npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...packages);
  return { cwd, run };
}

async function expectDashboard(cwd) {
  const up = spawn(BIN, ['up', '--sample'], { cwd, env, stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(up, 'close');
  atEnd(() => up.kill('SIGINT') && ended);
  let said = '';
  up.stdout.on('data', (text) => {
    said += text;
  });
  await vi.waitFor(() => expect(said).toContain('Quakeline is up'), { timeout: 300_000, interval: 200 });
  const [, address] = said.match(/Dashboard +(\S+)/);
  const page = await (await fetch(address)).text();
  const script = await fetch(new URL(page.match(/<script[^>]* src="([^"]+)"/)[1], address));
  expect(script.status).toBe(200);
  expect(await (await fetch(new URL('/api/v1/earthquakes?limit=1', address))).text()).toContain('event_id');
  up.kill('SIGINT');
  expect(await ended).toEqual([0, null]);
}

const folder = scratch();
const name = await runProgram('npm', ['pack', '--silent', '--pack-destination', folder], {
  cwd: packagePath(),
  env,
});
const packed = await installIn(scratch(), join(folder, name.trim().split('\n').at(-1)), '@types/node@20');

describe('from npm pack', () => {
  const { cwd, run } = packed;

  test('run does the main job, and up serves the dashboard', async () => {
    expect(await run(BIN, 'run')).toContain('1,707 events on the local target');
    await expectDashboard(cwd);
  });

  test.each(['local', 'emulator'])(
    'the page on models and checks works as written, on %s',
    async (target) => {
      const project = join(cwd, target);
      // While the services are held, no command waits for them to start.
      const home = ownHome({}, join(project, '.quakeline'));
      await Promise.all([home.database(), home.temporal(), destinationOf(home, target)]);
      const page = readFileSync(join(cwd, 'node_modules/quakeline/docs/earthquakes/your-own.md'), 'utf8');
      const commands = await follow(page.replaceAll('the local target', `the ${target} target`), project, {
        QUAKELINE_TARGET: target,
      });
      expect(commands).toMatch(/init.*run.*FROM zones.*explain.*diff/s);
      await home.close();
    },
  );

  test.each([
    ['docs/development/library.md', '1707 facts\n'],
    ['docs/running/client.md', 'Run 1 published 1707 events\n'],
  ])('the example in %s type-checks and runs', async (page, printed) => {
    const [, example] = readFileSync(packagePath(page), 'utf8').match(/```ts\n(.*?)```/s);
    writeFileSync(join(cwd, 'example.ts'), example);
    copyFileSync(packagePath('data/earthquakes.csv'), join(cwd, 'quakes.csv'));
    await run(
      packagePath('node_modules/.bin/tsc'),
      '--strict',
      '--skipLibCheck',
      '--module',
      'nodenext',
      '--types',
      'node',
      'example.ts',
    );
    expect(await run(process.execPath, 'example.js')).toBe(printed);
  });

  test("the main job runs on the image's Node, which is an LTS release", async () => {
    const [, version] = readFileSync(packagePath('Dockerfile'), 'utf8').match(/^FROM node:([\d.]+)/m);
    const node = join((await installIn(scratch(), `node@${version}`)).cwd, 'node_modules/node/bin/node');
    expect(await run(node, '-p', 'process.release.lts && process.versions.node')).toBe(`${version}\n`);
    // The examples have loaded these events.
    rmSync(join(cwd, '.quakeline'), { recursive: true, force: true });
    const report = await run(node, BIN, 'run', '--json', '--input', packagePath('data'));
    expect(JSON.parse(report)).toMatchObject({ status: 'completed', events: 1707, new: 1707 });
  });
});

test('from a git URL, run does the main job and up serves the dashboard', async () => {
  // The dependencies are those of the packed file, and are not unpacked a second time.
  const cwd = scratch();
  renameSync(join(packed.cwd, 'node_modules'), join(cwd, 'node_modules'));
  for (const path of ['quakeline', '.bin/quakeline', '.package-lock.json'])
    rmSync(join(cwd, 'node_modules', path), { recursive: true });
  const { run } = await installIn(cwd, `git+${pathToFileURL(packagePath())}`);
  expect(await run(BIN, 'run')).toContain('1,707 events on the local target');
  await expectDashboard(cwd);
});
