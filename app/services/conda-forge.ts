import { readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { messageOf } from '../../model/errors.js';
import { installOnce, pinned } from './cache.js';
import type { Prerequisite } from './prerequisites.js';
import { findProgram, runProgram } from './programs.js';

/** The pins name builds for Linux x64. */
export function findMicromamba(): string | undefined {
  const isPinned = process.platform === 'linux' && process.arch === 'x64';
  return isPinned && process.env.QUAKELINE_CONDA_FORGE !== 'off' ? findProgram('micromamba') : undefined;
}

/** The `bin` folder of conda-forge's build of a program, or nothing where that build cannot be had. */
export async function installCondaForge(
  program: string,
  log: Logger,
  cache?: string,
): Promise<string | undefined> {
  const micromamba = findMicromamba();
  if (!micromamba) return undefined;
  const { path, name } = pinned(`${program}-conda-forge.txt`);
  const install = async (folder: string) => {
    const packages = (await readFile(path, 'utf8')).match(/^[^#\s]+/gm) ?? [];
    // Downloads of its own, since the files are hard links into them and have their modes changed below.
    const downloads = join(folder, 'downloads');
    const own = { MAMBA_ROOT_PREFIX: downloads, CONDA_PKGS_DIRS: downloads };
    const flags = [
      '--yes',
      '--no-deps',
      '--override-channels',
      '--channel',
      'conda-forge',
      '--prefix',
      join(folder, 'env'),
    ];
    await runProgram(micromamba, ['create', ...flags, ...packages], { env: { ...process.env, ...own } });
    // Ctrl-C can end micromamba with status 0 and its work undone.
    const records = await readdir(join(folder, 'env/conda-meta')).catch(() => []);
    if (records.filter((file) => file.endsWith('.json')).length < packages.length)
      throw new Error('micromamba was interrupted');
    await rm(downloads, { recursive: true, force: true });
    // Root's Postgres runs as another user.
    await runProgram('chmod', ['-R', 'a+rX', folder]);
  };
  try {
    return join(await installOnce(name, log, install, cache), 'env/bin');
  } catch (error) {
    if (messageOf(error).includes('interrupted')) throw error;
    log.warn(
      `Cannot install ${program} from conda-forge, so another build is used. Set QUAKELINE_CONDA_FORGE=off to stop trying.\n${messageOf(error)}`,
    );
    return undefined;
  }
}

/** How to fetch a prerequisite whose program lies at `path` from the build's `bin` folder. */
export const fromCondaForge = (program: string, path: string): Pick<Prerequisite, 'canFetch' | 'fetch'> => ({
  canFetch: () => findMicromamba() !== undefined,
  fetch: (log) => installCondaForge(program, log).then((bin) => bin && join(bin, path)),
});
