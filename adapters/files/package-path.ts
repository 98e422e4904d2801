import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const root = dirname(createRequire(import.meta.url).resolve('quakeline/package.json'));

/** A file that ships with the package, whether this code runs from source or from dist/. */
export const packagePath = (...segments: string[]): string => join(root, ...segments);

export const packageVersion = (): string =>
  JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version;
