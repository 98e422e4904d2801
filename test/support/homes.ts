import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { packagePath } from '../../adapters/files/package-path.js';
import { Home } from '../../app/runtime/home.js';
import { isolatedConfig } from '../../app/runtime/settings/load.js';
import { VARIABLES } from '../../app/runtime/settings/schema.js';

export const corpus = process.env.QUAKELINE_CORPUS;

const cleanups = [];
export async function cleanUp() {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
}
afterAll(cleanUp);

/** Runs when the test file ends, the last registered first. */
export const atEnd = (cleanup) => void cleanups.push(cleanup);

/** A folder that only its owner can enter, removed when the test file ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'quakeline-'));
  atEnd(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A home of its own. While it holds a service, commands run in it share that service. */
export function testHome(overrides = {}, folder = join(scratch(), 'home')) {
  const home = new Home(isolatedConfig(folder, { log_level: 'error', ...overrides }));
  atEnd(() => home.close());
  return home;
}

const USER_SETTINGS = new Set([...Object.keys(VARIABLES), 'QUAKELINE_HOME', 'QUAKELINE_CONFIG']);

export const withoutUserSettings = () =>
  Object.fromEntries(Object.entries(process.env).filter(([name]) => !USER_SETTINGS.has(name)));

/** What a process has printed so far, and `{ code, stdout, stderr }` once it has ended. */
export function watch(child) {
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const ended = new Promise((resolve) => child.on('close', (code) => resolve({ code, ...output })));
  return { output, ended };
}

/** Starts the command line in a home, without the user's settings. It looks for quakeline.yaml in that home. */
export function startCommand(
  home,
  args,
  { env = {}, cwd = home.config.home, detached = false, bin = packagePath('bin/quakeline.js') } = {},
) {
  const child = spawn(process.execPath, [bin, ...args], {
    cwd,
    detached,
    env: {
      ...withoutUserSettings(),
      METADATA_SERVER_DETECTION: 'none',
      QUAKELINE_HOME: home.config.home,
      ...env,
    },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const { output, ended } = watch(child);
  const stop = (signal = 'SIGINT') => {
    child.kill(signal);
    return ended;
  };
  atEnd(stop);
  return { child, output, ended, stop };
}

/** Runs a command to its end, and gives `{ code, stdout, stderr }`. */
export const quakeline = (home, args, options = {}) => startCommand(home, args, options).ended;
