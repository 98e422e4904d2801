import { readFile } from 'node:fs/promises';
import { packagePath } from '../files/package-path.js';

/** The .proto files that a registry has built in, by the name under which they are imported. The build collects them. */
export const standardImports = async (): Promise<Map<string, string>> =>
  new Map(JSON.parse(await readFile(packagePath('dist/protobuf/imports.json'), 'utf8')));
