import { createHash } from 'node:crypto';
import { readdir, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import pLimit from 'p-limit';
import type { ObjectStore } from '../../adapters/destination/store.js';
import { digestOf } from '../../adapters/files/file-bytes.js';
import { FolderStore } from '../../adapters/files/folder-store.js';
import type { StarPart } from '../../model/earthquakes/plan.js';
import { STAR } from '../../model/earthquakes/star.js';
import { USER_MODELS } from '../../model/earthquakes/user-sql.js';
import type { Part } from '../../model/tables.js';

/** The published tables' parts, and the files that can be made again from Postgres. */
export const [PARTS, CACHE] = [`${STAR.name}/parts`, `${STAR.name}/cache`];

const DIGITS = 32;

export const isPublished = (model: string): boolean =>
  model.startsWith(USER_MODELS) || STAR.tables.some(({ name }) => name === model);

/** A file is named after its content, so writing it twice is harmless and a copy never goes out of date. */
export function nameOf(model: string, content: Uint8Array, extension = 'parquet'): string {
  const digest = createHash('sha256').update(content).digest('hex').slice(0, DIGITS);
  return `${isPublished(model) ? PARTS : CACHE}/${model}/${digest}.${extension}`;
}

/** The star's files in an object store, with this worker's copies of those that are not on its disk. */
export class PartStore {
  readonly #copies: FolderStore;

  constructor(
    readonly store: ObjectStore,
    private readonly folder: string,
  ) {
    this.#copies = new FolderStore(folder);
  }

  /** Where `file` gives the parts of published tables. */
  get folders(): string[] {
    return [this.store instanceof FolderStore ? this.store.locate(PARTS) : this.folder];
  }

  /** `known` parts are in the store already. */
  async save(
    model: string,
    { content, rows, partition }: { content: Uint8Array; rows: number; partition?: number },
    known?: Map<string, StarPart>,
  ): Promise<StarPart> {
    const name = nameOf(model, content);
    const checksum = known?.get(name)?.checksum ?? (await this.store.put(name, content));
    return { name, rows, bytes: content.length, partition, checksum };
  }

  /** The names of the parts that are as they were written. */
  async intact(parts: StarPart[]): Promise<Set<string>> {
    const checksums = await this.store.checksums(STAR.name, [...new Set(parts.map(({ name }) => name))]);
    return new Set(parts.flatMap(({ name, checksum }) => (checksums.get(name) === checksum ? name : [])));
  }

  /** A path at which the part can be read. */
  async file({ name }: Pick<Part, 'name'>): Promise<string> {
    if (this.store instanceof FolderStore) return this.store.locate(name);
    return this.copy(name, async () => {
      const content = await this.store.get(name);
      if (!content) throw new Error(`${this.store.locate(name)} is missing`);
      return content;
    });
  }

  files(parts: Pick<Part, 'name'>[]): Promise<string[]> {
    return pLimit(4).map(parts, (part) => this.file(part));
  }

  /** The path of this worker's copy, which is made anew if it is missing or damaged. */
  async copy(name: string, read: () => Promise<Uint8Array>): Promise<string> {
    const path = this.#copies.locate(basename(name));
    const digest = await digestOf(path).catch(() => undefined);
    if (!digest?.startsWith(basename(name).slice(0, DIGITS)))
      await this.#copies.put(basename(name), await read());
    return path;
  }

  async dropOtherCopies(parts: Part[]): Promise<void> {
    const kept = new Set(parts.map(({ name }) => basename(name)));
    for (const name of await readdir(this.folder).catch(() => []))
      if (!kept.has(name)) await rm(join(this.folder, name), { force: true, recursive: true });
  }
}
