// Does what a page says, as its reader would. docs/development/testing.md#tests-of-the-manual has the rules.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { packagePath } from '../../adapters/files/package-path.js';
import { eventually } from '../support/eventually.js';
import { atEnd, scratch, watch, withoutUserSettings } from '../support/homes.js';
import { blocksOf } from './manual.js';

/** A real install takes minutes, and `npm run test:install` makes one from such a URL. */
const INSTALL = /^npm install "git\+file:\/\/.*/m;
const LINK = 'mkdir -p node_modules/.bin && ln -s "$WORKING_TREE_BIN" node_modules/.bin/quakeline';

const PORT = /(?<=127\.0\.0\.1:)\d+/g;
const DURATION = /\b\d+\.\d+ s\b/g;

const env = {
  // Under `npm test`, npm's own variables would lead npx back to the repository.
  ...Object.fromEntries(Object.entries(withoutUserSettings()).filter(([name]) => !/^npm_/i.test(name))),
  npm_config_offline: 'true',
  npm_config_yes: 'false',
  QUAKELINE_HTTP_PORT: '0',
  WORKING_TREE_BIN: packagePath('bin/quakeline.js'),
};

/** Starts a script in a shell. If it still runs when the test file ends, it gets Ctrl-C. */
function startShell(script, cwd, variables) {
  const child = spawn('bash', ['-e', '-o', 'pipefail', '-c', script], {
    cwd,
    env: { ...env, ...variables },
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const { output: shell, ended } = watch(child);
  shell.ended = ended.then(({ code }) => {
    shell.code = code;
  });
  atEnd(async () => {
    if (shell.code === undefined) process.kill(-child.pid, 'SIGINT');
    await shell.ended;
  });
  return shell;
}

const masked = (line) => line.replace(DURATION, 'DURATION').replace(PORT, 'PORT');
const linesOf = (text) => text.trimEnd().split('\n');

/** The printed lines, with `…` in place of those that the page leaves out. */
function shortened(printed, shown) {
  const rest = [...printed];
  const kept = shown.flatMap((line, at) => {
    if (line !== '…') return rest.splice(0, 1);
    const next =
      at + 1 < shown.length ? rest.findIndex((one) => masked(one) === masked(shown[at + 1])) : rest.length;
    return rest.splice(0, Math.max(next, 0)).length > 0 ? line : [];
  });
  return [...kept, ...rest];
}

/** Follows a page in a folder, and gives the commands that it ran. */
export async function follow(page, folder = scratch(), variables = {}) {
  const commands = [];
  /** The ports that were printed, by those that the page shows. */
  const ports = new Map();
  let up;

  function start(script) {
    commands.push(script);
    return startShell(
      script.replace(INSTALL, LINK).replace(PORT, (port) => {
        // Never connect to a port that this test did not open.
        if (!ports.has(port)) throw new Error(`No output on the page shows port ${port}: ${script}`);
        return ports.get(port);
      }),
      folder,
      variables,
    );
  }

  async function run(script, fails = false) {
    const shell = start(script);
    await shell.ended;
    expect(shell.code, `${script}\n${shell.stderr}`).toBe(Number(fails));
    return fails ? shell.stdout + shell.stderr : shell.stdout;
  }

  /** What `up` has printed since the last call, once that includes `text`. */
  async function fromUp(text) {
    await eventually(() => expect(up.code !== undefined || up.stdout.includes(text), up.stderr).toBe(true));
    expect(up.code, up.stderr).toBeUndefined();
    const { stdout } = up;
    up.stdout = '';
    return stdout;
  }

  function compare(printed, shown) {
    const lines = shortened(linesOf(printed), linesOf(shown));
    expect(lines.map(masked), commands.at(-1)).toEqual(linesOf(shown).map(masked));
    const real = lines.join('\n').match(PORT);
    for (const [at, port] of (shown.match(PORT) ?? []).entries()) ports.set(port, real[at]);
  }

  async function runSession(session) {
    const [before, ...steps] = session.split(/^\$ (.*)\n/m);
    expect(before, 'a console block starts with a command').toBe('');
    for (let at = 0; at < steps.length; at += 2) {
      const [command, shown] = steps.slice(at);
      const staysUp = /quakeline up\b/.test(command);
      if (staysUp) up = start(command);
      compare(
        await (staysUp ? fromUp('Quakeline is up') : run(command, /^Run \d+ failed/.test(shown))),
        shown,
      );
    }
  }

  for (const { language, text, file } of blocksOf(page)) {
    if (file) writeFileSync(join(folder, file), text);
    else if (language === 'sh') await run(text);
    else if (language === 'console') await runSession(text);
    else if (language === 'text') compare(await fromUp('\n'), text);
    else throw new Error(`The page does not say what to do with this block:\n${text}`);
  }
  return commands.join('\n');
}
