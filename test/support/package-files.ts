import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { packagePath } from '../../adapters/files/package-path.js';

export const read = (path) => readFileSync(packagePath(path), 'utf8');

/** The paths of all files under a folder of the package. */
export const filesUnder = (folder) =>
  readdirSync(packagePath(folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(packagePath(), join(entry.parentPath, entry.name)));
