import { randomUUID } from 'node:crypto';
import { mkdir, open, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, relative, sep } from 'node:path';
import { crc32 } from 'node:zlib';
import type { ObjectStore } from '../destination/store.js';

export function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
}

export class FolderStore implements ObjectStore {
  constructor(private readonly root: string) {}

  locate(name: string): string {
    return join(this.root, name);
  }

  async put(name: string, content: Uint8Array): Promise<string> {
    const temporary = `${name}.${randomUUID()}.tmp`;
    await mkdir(dirname(this.locate(name)), { recursive: true });
    try {
      await writeFile(this.locate(temporary), content, { flush: true });
      await this.move(temporary, name);
      return String(crc32(content));
    } finally {
      await this.remove(temporary);
    }
  }

  /** Atomic, and durable once it returns. */
  async move(from: string, to: string): Promise<void> {
    await rename(this.locate(from), this.locate(to));
    const folder = await open(dirname(this.locate(to)));
    await folder.sync().finally(() => folder.close());
  }

  get(name: string): Promise<Uint8Array | undefined> {
    return readFile(this.locate(name)).catch(unlessMissing);
  }

  async list(folder: string): Promise<Map<string, number>> {
    const options = { recursive: true, withFileTypes: true } as const;
    const entries = (await readdir(this.locate(folder), options).catch(unlessMissing)) ?? [];
    const paths = entries
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name));
    const found = await Promise.all(paths.map((path) => stat(path).catch(unlessMissing)));
    const sizes = new Map<string, number>();
    for (const [at, status] of found.entries())
      if (status) sizes.set(relative(this.root, paths[at] as string).replaceAll(sep, '/'), status.size);
    return sizes;
  }

  remove(name: string): Promise<void> {
    return rm(this.locate(name), { force: true });
  }

  clear(folder: string): Promise<void> {
    return rm(this.locate(folder), { recursive: true, force: true });
  }

  async checksums(_folder: string, names: string[]): Promise<Map<string, string>> {
    const checksums = new Map<string, string>();
    const buffer = Buffer.allocUnsafe(1 << 20);
    for (const name of names) {
      const file = await open(this.locate(name)).catch(unlessMissing);
      if (!file) continue;
      let sum = 0;
      try {
        for (let read = 1; read > 0; sum = crc32(buffer.subarray(0, read), sum))
          read = (await file.read(buffer)).bytesRead;
      } finally {
        await file.close();
      }
      checksums.set(name, String(sum));
    }
    return checksums;
  }
}
