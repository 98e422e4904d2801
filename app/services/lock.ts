import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import lockfile from 'proper-lockfile';

// The library would end the process on this signal. Ignored, a file size limit is an error like a full disk.
process.on('SIGXFSZ', () => {});

/** Runs `work` while no other process holds the lock on `path`. A killed holder's lock lapses in 10 seconds. */
export async function withLock<T>(path: string, work: () => Promise<T>): Promise<T> {
  await mkdir(dirname(path), { recursive: true });
  const take = (): Promise<() => Promise<void>> =>
    lockfile
      .lock(path, { realpath: false, stale: 10_000, update: 1000, onCompromised: () => {} })
      .catch(async (error: NodeJS.ErrnoException) => {
        if (error.code !== 'ELOCKED') throw error;
        await sleep(100);
        return take();
      });
  const release = await take();
  try {
    return await work();
  } finally {
    await release().catch(() => {});
  }
}
