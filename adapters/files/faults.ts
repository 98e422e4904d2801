import { existsSync, statfsSync } from 'node:fs';
import { InputError, messageOf } from '../../model/errors.js';

const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission to read it is denied',
};

/** A file system error in plain words, where the user can mend it. Any other error is returned as it is. */
export function asInputError(error: unknown): unknown {
  const fault = FILE_FAULTS[(error as NodeJS.ErrnoException).code ?? ''];
  return fault ? new InputError(fault) : error;
}

export const unreadable = (path: string) => (error: NodeJS.ErrnoException) => {
  throw new InputError(`${path}: ${error.code === 'ENOENT' ? 'no such file or folder' : messageOf(error)}`);
};

/** A fault of the machine, such as a full disk, and not of what a file holds. */
export const isSystemError = (error: unknown): boolean => error instanceof Error && 'syscall' in error;

/** Nearly full counts, since a program that gave up on a full disk has since freed its own temporary files. */
export function isDiskFull(folder: string): boolean {
  if (!existsSync(folder)) return false;
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize < 8 * 2 ** 20;
}
