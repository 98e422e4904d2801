import type { Bucket, FileMetadata } from '@google-cloud/storage';
import type { ObjectStore } from '../destination/store.js';
import { onStatus, sortFault } from './faults.js';

export class GcsStore implements ObjectStore {
  /** `prefix` keeps apart the datasets that share a bucket. */
  constructor(
    private readonly bucket: Bucket,
    private readonly prefix: string,
  ) {}

  #object = (name: string) => this.bucket.file(`${this.prefix}/${name}`);

  locate(name: string): string {
    return `gs://${this.bucket.name}/${this.prefix}/${name}`;
  }

  async put(name: string, content: Uint8Array): Promise<string> {
    const object = this.#object(name);
    const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
    // The client retries an upload only when it has a precondition. MD5 is native, and its CRC32C is JavaScript.
    const upload = (ifGenerationMatch: number | string) =>
      object.save(bytes, { resumable: false, validation: 'md5', preconditionOpts: { ifGenerationMatch } });
    const compare = async () => {
      const [stored] = await object.getMetadata();
      const checksum = object.crc32cGenerator();
      checksum.update(bytes);
      const same = Number(stored.size) === bytes.length && stored.crc32c === checksum.toString();
      if (!same) await upload(stored.generation ?? 0);
    };
    await upload(0).catch(onStatus(412, compare)).catch(sortFault);
    return String(object.metadata.crc32c);
  }

  async get(name: string): Promise<Uint8Array | undefined> {
    const found = await this.#object(name)
      .download({ validation: 'md5' })
      .catch(onStatus(404))
      .catch(sortFault);
    return found?.[0];
  }

  async #describe<T>(folder: string, of: (metadata: FileMetadata) => T): Promise<Map<string, T>> {
    const [objects] = await this.bucket.getFiles({ prefix: `${this.prefix}/${folder}/` }).catch(sortFault);
    return new Map(objects.map(({ name, metadata }) => [name.slice(this.prefix.length + 1), of(metadata)]));
  }

  list(folder: string): Promise<Map<string, number>> {
    return this.#describe(folder, ({ size }) => Number(size));
  }

  checksums(folder: string): Promise<Map<string, string>> {
    return this.#describe(folder, ({ crc32c }) => String(crc32c));
  }

  async remove(name: string): Promise<void> {
    await this.#object(name).delete({ ignoreNotFound: true }).catch(sortFault);
  }

  async clear(folder: string): Promise<void> {
    for (const name of (await this.list(folder)).keys()) await this.remove(name);
  }
}
