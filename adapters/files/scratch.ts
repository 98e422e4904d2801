import { lstat, mkdtemp, readdir, rm } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';

/** Containers may share a temporary folder, and a process id means something only on its own host. */
const PREFIX = `quakeline-scratch-${hostname()}-`;

function hasEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

async function removeAbandoned(): Promise<void> {
  const abandoned = (await readdir(tmpdir())).filter((name) => {
    const pid = name.startsWith(PREFIX) && /^(\d+)-\w{6}$/.exec(name.slice(PREFIX.length))?.[1];
    return pid && hasEnded(Number(pid));
  });
  for (const path of abandoned.map((name) => join(tmpdir(), name))) {
    if ((await lstat(path)).uid === process.getuid?.()) await rm(path, { recursive: true, force: true });
  }
}

async function newScratch(): Promise<string> {
  // Another process may be removing the same ones.
  await removeAbandoned().catch(() => {});
  return mkdtemp(join(tmpdir(), `${PREFIX}${process.pid}-`));
}

/** A temporary folder for as long as `use` runs. Those that killed processes left are removed first. */
export const withScratch = <T>(use: (folder: string) => Promise<T>): Promise<T> =>
  withLazyScratch(async (folder) => use(await folder()));

/** The same, for work that seldom needs one: it is made when it is first asked for. */
export async function withLazyScratch<T>(use: (folder: () => Promise<string>) => Promise<T>): Promise<T> {
  let made: Promise<string> | undefined;
  try {
    return await use(() => (made ??= newScratch()));
  } finally {
    // After a failure, a thread may still be writing there.
    if (made) await rm(await made, { recursive: true, force: true, maxRetries: 3 });
  }
}
