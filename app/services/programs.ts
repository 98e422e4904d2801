import { type ExecFileOptions, execFile } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { TerminalError } from '../../model/errors.js';

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The program that a variable names, else the one on the PATH. */
export function findProgram(name: string, variable?: string): string | undefined {
  const named = variable && process.env[variable];
  if (named && !isProgram(named))
    throw new TerminalError(`${variable} names ${named}, which is not a program.`);
  if (named) return resolve(named);
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => resolve(folder, name))
    .find(isProgram);
}

/** Debian puts servers in /usr/sbin, which an ordinary user's PATH lacks. */
export const findDaemon = (name: string, variable?: string): string | undefined =>
  findProgram(name, variable) ?? [`/usr/sbin/${name}`].find(isProgram);

/** The first and last lines: Maven begins with the cause, and pip ends with it. */
function gistOf(output: string): string {
  const lines = stripVTControlCharacters(output).trim().split('\n');
  return (lines.length > 6 ? [lines[0], '…', ...lines.slice(-4)] : lines).join('\n');
}

/** Runs a program to its end and gives its output. A failure carries the gist of what it printed. */
export function runProgram(command: string, args: string[], options: ExecFileOptions = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(command, args, { maxBuffer: 1 << 26, ...options, encoding: 'utf8' }, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      reject(new Error(`${command} failed: ${gistOf(stderr) || gistOf(stdout) || error.message}`));
    });
  });
}
