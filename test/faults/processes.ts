import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { isAlive } from '../../app/services/process.js';
import { eventually } from '../support/eventually.js';

export const processOf = (home, service) =>
  JSON.parse(readFileSync(join(home.config.home, 'services', `${service}.json`), 'utf8')).process;

/** Kills one of a home's services. Whoever uses it starts it again. */
export async function crash(home, service) {
  const victim = processOf(home, service);
  expect(isAlive(victim)).toBe(true);
  process.kill(victim.pid, 'SIGKILL');
  await eventually(() => expect(isAlive(victim)).toBe(false));
}

/** What a terminal does on Ctrl-C. */
export const pressCtrlC = (command) => process.kill(-command.child.pid, 'SIGINT');

/** The command lines of the processes that work in a home or name it, whether or not the home knows of them. */
export function processesIn(home) {
  const orNothing = (read) => {
    try {
      return read();
    } catch {
      return '';
    }
  };
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => {
      const line = orNothing(() => readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' '));
      const folder = orNothing(() => readlinkSync(`/proc/${pid}/cwd`));
      return `${line} ${folder}`.includes(home.config.home) ? [line] : [];
    });
}
