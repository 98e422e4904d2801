// A service's log, which runs on from one start to the next.
import { closeSync, openSync, readFileSync, readSync, statSync, truncateSync, writeFileSync } from 'node:fs';

const LIMIT_BYTES = 4 * 1024 ** 2;
const STARTED = '\n--- Started by Quakeline at ';

/** Moves the end of a long log to `<path>.1`. The program keeps the file open, so it is emptied in place. */
export function trimLog(path: string): void {
  const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  if (size <= LIMIT_BYTES) return;
  const file = openSync(path, 'r');
  const end = Buffer.alloc(LIMIT_BYTES);
  const read = readSync(file, end, { position: size - LIMIT_BYTES });
  closeSync(file);
  // Another command of the home has just trimmed it.
  if (read < LIMIT_BYTES) return;
  writeFileSync(`${path}.1`, end);
  truncateSync(path);
}

/** The descriptor that a program which is about to start writes to. */
export function openLog(path: string): number {
  trimLog(path);
  writeFileSync(path, `${STARTED}${new Date().toISOString()}\n`, { flag: 'a' });
  return openSync(path, 'a');
}

/** The last lines since the latest start. */
export function endOfLog(path: string): string {
  const text = readFileSync(path, 'utf8');
  const start = text.lastIndexOf(STARTED);
  const own = start < 0 ? text : text.slice(text.indexOf('\n', start + 1));
  return own.trim().split('\n').slice(-8).join('\n');
}
