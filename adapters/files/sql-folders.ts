// Reads the user's folders of models and checks.
import { readdir, stat } from 'node:fs/promises';
import { basename, join, sep } from 'node:path';
import type { SqlFile, SqlFiles, SqlFolder } from '../../model/earthquakes/user-sql.js';
import { InputError, messageOf, SettingsError } from '../../model/errors.js';
import { fileText } from './file-text.js';

/** They may pass through Temporal, where a payload ends at 2 MB, and each model is an activity. */
const MOST_BYTES = 400_000;
const MOST_FILES = 200;

async function textOf(path: string): Promise<string> {
  let text = '';
  for await (const chunk of fileText(path, undefined, () => {})) text += chunk;
  return text.replace(/\r\n?/g, '\n');
}

async function readFolder(setting: SqlFolder, folder: string | null): Promise<SqlFile[]> {
  if (folder === null) return [];
  const entries = await readdir(folder, { recursive: true }).catch((error) => {
    throw new SettingsError(`${setting}: cannot read the folder ${folder} (${error.code}).`);
  });
  // Editors and macOS leave hidden files with the same ending.
  const paths = entries
    .filter((path) => /\.sql$/i.test(path) && !path.split(sep).some((step) => step.startsWith('.')))
    .sort();
  const files: SqlFile[] = [];
  let bytes = 0;
  for (const within of paths) {
    const path = join(basename(folder), within);
    try {
      bytes += (await stat(join(folder, within))).size;
      if (bytes > MOST_BYTES || paths.length > MOST_FILES)
        throw new Error(
          `the folder has more than the limit of ${MOST_FILES} files or ${MOST_BYTES / 1000} KB of SQL`,
        );
      files.push({ name: basename(within).slice(0, -4), path, text: await textOf(join(folder, within)) });
    } catch (error) {
      throw new InputError(`${path}: ${messageOf(error).replace(/set reading\.encoding .* or /, '')}`);
    }
  }
  return files;
}

export const readSqlFolders = async ({
  models,
  checks,
}: Record<SqlFolder, string | null>): Promise<SqlFiles> => ({
  models: await readFolder('models', models),
  checks: await readFolder('checks', checks),
});
