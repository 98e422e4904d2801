import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Logger } from 'pino';
import { packagePath } from '../../adapters/files/package-path.js';
import { withLock } from './lock.js';

const DONE = '.installed';

/** Downloaded programs, shared by all homes. */
export const cacheFolder = (): string =>
  resolve(
    process.env.QUAKELINE_CACHE || join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'quakeline'),
  );

/** A file under pins/, and a folder name that changes with it. */
export function pinned(file: string): { path: string; name: string } {
  const path = packagePath('pins', file);
  const digest = createHash('sha256').update(readFileSync(path)).digest('hex').slice(0, 10);
  return { path, name: `${file.replace(/\.\w+$/, '')}-${digest}` };
}

/** Whether what a file under pins/ lists is in the cache. */
export const isInstalled = (file: string): boolean =>
  existsSync(join(cacheFolder(), pinned(file).name, DONE));

/** The folder `name` in the cache, filled by `install` the first time. An install that was cut short starts anew. */
export async function installOnce(
  name: string,
  log: Logger,
  install: (folder: string) => Promise<unknown>,
  cache = cacheFolder(),
): Promise<string> {
  const folder = join(cache, name);
  const done = join(folder, DONE);
  if (existsSync(done)) return folder;
  await withLock(folder, async () => {
    if (existsSync(done)) return;
    log.info(`Installing ${name} into ${cache} (once)…`);
    const started = Date.now();
    const ticker = setInterval(
      () => log.info(`  ${name}: ${Math.round((Date.now() - started) / 1000)} s`),
      10_000,
    );
    try {
      await rm(folder, { recursive: true, force: true });
      await mkdir(folder, { recursive: true });
      await install(folder);
      await writeFile(done, '');
    } finally {
      clearInterval(ticker);
    }
  });
  return folder;
}
