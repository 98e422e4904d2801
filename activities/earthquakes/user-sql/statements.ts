// Runs one of the user's files in a sandbox, so that a fault names its line.
import { Sandbox, SqlFault } from '../../../adapters/duckdb/sandbox.js';
import { withScratch } from '../../../adapters/files/scratch.js';
import type { SqlFile, SqlLimits } from '../../../model/earthquakes/user-sql.js';
import { InputError } from '../../../model/errors.js';

/** `position` counts bytes. */
export function faultIn({ path, text }: SqlFile, cause: string, position?: number): InputError {
  const bytes = Buffer.from(text);
  if (position === undefined || !(position >= 0 && position <= bytes.length))
    return new InputError(`${path}: ${cause}`);
  // A query that ends too soon has its fault on its last line.
  const line = bytes
    .toString('utf8', 0, Math.min(position, Buffer.byteLength(text.trimEnd())))
    .split('\n').length;
  return new InputError(`${path} line ${line}: ${cause}`);
}

/** For `catch`: makes a fault of the SQL one of the file. `before` is what stood before its text in the statement. */
export const blaming = (file: SqlFile, before?: string) => (error: unknown) => {
  if (!(error instanceof SqlFault)) throw error;
  const position = before && error.position ? error.position - Buffer.byteLength(before) : undefined;
  throw faultIn(file, error.message, position);
};

/** The file's text comes last, so that it may end in a semicolon or a comment. */
export const runAfter = (sandbox: Sandbox, start: string, file: SqlFile) =>
  sandbox.rows(`${start}\n${file.text}`).catch(blaming(file, `${start}\n`));

export function withSandbox<T>(
  { folders = [], limits, signal }: { folders?: string[]; limits: SqlLimits; signal: AbortSignal },
  work: (sandbox: Sandbox, scratch: string) => Promise<T>,
): Promise<T> {
  return withScratch((scratch) => {
    const sandbox = new Sandbox({ folders, scratch, limits }, signal);
    return work(sandbox, scratch).finally(() => sandbox.close());
  });
}
