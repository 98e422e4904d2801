// The DuckDB file that other tools open. It holds a view on the parts of each published table.
import { constants, copyFile, rm } from 'node:fs/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import { messageOf, TerminalError } from '../../model/errors.js';
import { unlessMissing } from '../files/folder-store.js';
import { sql } from '../sql/statements.js';
import { type GroupFiles, groupViews } from './views.js';

const OPTIONS = { autoinstall_known_extensions: 'false', threads: '1' };

async function openCopy(path: string, copy: string): Promise<DuckDBInstance> {
  for (const suffix of ['', '.wal'])
    await copyFile(path + suffix, copy + suffix, constants.COPYFILE_FICLONE).catch(unlessMissing);
  return DuckDBInstance.create(copy, OPTIONS).catch(async (error) => {
    // The file must not hold up a publication. What the user had put in it stays beside it.
    await copyFile(copy, `${path}.damaged`).catch(() => Promise.reject(error));
    for (const suffix of ['', '.wal']) await rm(copy + suffix, { force: true });
    return DuckDBInstance.create(copy, OPTIONS);
  });
}

/**
 * Writes the file's next content to `copy`, since a reader may hold a lock on the file itself.
 * The tables that other tools have made in it stay.
 */
export async function writeDatabase(path: string, copy: string, files: GroupFiles): Promise<void> {
  const instance = await openCopy(path, copy);
  const db = await instance.connect();
  try {
    const relations = (await db.runAndReadAll(sql('warehouse/duckdb/relations'))).getRowsJS() as [
      string,
      boolean,
    ][];
    const taken = relations.find(
      ([name, isOurs]) => !isOurs && files.group.tables.some((table) => table.name === name),
    );
    if (taken)
      throw new Error(
        `it has a table ${taken[0]} that Quakeline did not make. Drop or rename that, or rename the model.`,
      );
    const drops = relations.flatMap(([name, isOurs]) =>
      isOurs ? `DROP VIEW "${name.replaceAll('"', '""')}";` : [],
    );
    await db.run(`BEGIN; ${drops.join('')}\n${groupViews(files)}\n; COMMIT; CHECKPOINT`);
  } catch (error) {
    const message = `${path}: ${messageOf(error)}`;
    throw /^IO Error/.test(messageOf(error)) ? new Error(message) : new TerminalError(message);
  } finally {
    db.closeSync();
    instance.closeSync();
  }
}
