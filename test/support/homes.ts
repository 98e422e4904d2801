import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, inject } from 'vitest';
import { packagePath } from '../../adapters/files/package-path.js';
import { Home } from '../../app/runtime/home.js';
import { isolatedConfig } from '../../app/runtime/settings/load.js';
import { VARIABLES } from '../../app/runtime/settings/schema.js';
import { messageOf } from '../../model/errors.js';
import { Share, SharingHome } from './shared-services.js';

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

const newFolder = () => join(scratch(), 'home');
const configOf = (folder, overrides) => isolatedConfig(folder, { log_level: 'error', ...overrides });

function closedAtEnd(home) {
  atEnd(() => home.close());
  return home;
}

/** A home that starts services of its own, as a user's does. While it holds one, commands run in it use that one. */
export const ownHome = (overrides = {}, folder = newFolder()) =>
  closedAtEnd(new Home(configOf(folder, overrides)));

const shares = new Map();

/** A home on the suite's shared services, apart from homes in other folders. In a suite with none, it starts its own. */
export function testHome(overrides = {}, folder = newFolder()) {
  const servers = inject('shared');
  if (!servers) return ownHome(overrides, folder);
  if (!shares.has(folder)) {
    shares.set(folder, new Share(servers, folder));
    atEnd(() => shares.get(folder).release());
  }
  return closedAtEnd(new SharingHome(configOf(folder, overrides), shares.get(folder)));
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

const ON_CUE = 'read -r fault && [ -z "$fault" ] && exec "$@" </dev/null; echo "$fault" >&2; exit 125';

/** Starts the command line in a home, without the user's settings. It looks for quakeline.yaml in that home. */
export function startCommand(
  home,
  args,
  { env = {}, cwd = home.config.home, detached = false, bin = packagePath('bin/quakeline.js') } = {},
) {
  const { variables, ready } = home instanceof SharingHome ? home.forCommand() : {};
  // The caller needs the process at once, so it waits in a shell until its database and namespace are there.
  const child = spawn('/bin/sh', ['-c', ON_CUE, 'sh', process.execPath, bin, ...args], {
    cwd,
    detached,
    env: {
      ...withoutUserSettings(),
      METADATA_SERVER_DETECTION: 'none',
      QUAKELINE_HOME: home.config.home,
      ...variables,
      ...env,
    },
    stdio: 'pipe',
  });
  child.stdin.on('error', () => {});
  Promise.resolve(ready).then(
    () => child.stdin.end('\n'),
    (error) => child.stdin.end(`${messageOf(error)}\n`),
  );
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
