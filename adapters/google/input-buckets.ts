import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { File, Storage } from '@google-cloud/storage';
import type { ByteRange, Original } from '../../model/earthquakes/portions.js';
import { InputChanged, InputError } from '../../model/errors.js';
import { type InputBuckets, isUnremarkable } from '../files/input-files.js';
import { onStatus, sortFault } from './faults.js';

function parse(address: string): { bucket: string; name: string } {
  const [, bucket, name = ''] = /^gs:\/\/([a-z0-9][a-z0-9._-]+)(?:\/(.*))?$/s.exec(address) ?? [];
  if (!bucket) throw new InputError(`${address}: expected gs://bucket or gs://bucket/prefix`);
  return { bucket, name };
}

function toOriginal({ bucket, name, metadata }: File): Original {
  const { generation, md5Hash, crc32c, size, contentEncoding, updated } = metadata;
  // A composed object has no MD5, and 32 bits are too few to tell it from every other.
  const digest = md5Hash ? `md5:${md5Hash}` : `crc32c:${crc32c}:${size}:${generation}`;
  return {
    path: `gs://${bucket.name}/${name}`,
    optional: false,
    bytes: Number(size),
    signature: `${generation}:${digest}`,
    modified: Date.parse(updated ?? '') || 0,
    object: { generation: String(generation), digest, encoded: contentEncoding === 'gzip' },
  };
}

export class GcsInput implements InputBuckets {
  /** `own` are the addresses under which Quakeline itself publishes. */
  constructor(
    private readonly storage: Storage,
    private readonly own: string[],
  ) {}

  async list(address: string): Promise<Original[]> {
    const { bucket, name } = parse(address);
    const prefix = name.replace(/\*+$/, '');
    const missing = () => Promise.reject(new InputError(`${address}: there is no bucket ${bucket}`));
    const [all] = await this.storage
      .bucket(bucket)
      .getFiles({ prefix })
      .catch(onStatus(404, missing))
      .catch(sortFault);

    const named = all.find((object) => object.name === name && !name.endsWith('/'));
    if (named) return [toOriginal(named)];
    // As in gcloud, `2024` is a folder, and only `2024*` takes in `2024-old.csv` too.
    const start = prefix !== name || /(^|\/)$/.test(name) ? prefix : `${name}/`;
    const under = all.filter((object) => object.name.startsWith(start));
    if (under.length === 0 && start === `${name}/`) {
      const hint = all.length > 0 ? `. To read the objects whose names start so, give ${address}*` : '';
      throw new InputError(`${address}: no such object or folder${hint}`);
    }
    return under
      .sort((a, b) => (a.name.replaceAll('/', '\0') < b.name.replaceAll('/', '\0') ? -1 : 1))
      .filter(({ name }) => !name.endsWith('/'))
      .filter(
        ({ name }) =>
          !name
            .slice(start.lastIndexOf('/') + 1)
            .split('/')
            .some(isUnremarkable),
      )
      .map((object) => ({ ...toOriginal(object), inFolder: true }))
      .filter(({ path }) => !this.own.some((own) => path.startsWith(own)));
  }

  async download(original: Original, location: string, signal: AbortSignal, range?: ByteRange) {
    const { path, object } = original;
    const { bucket, name } = parse(path);
    // Google has checksums only of whole objects.
    const wanted = range
      ? { start: range[0], end: range[1] - 1, validation: false as const }
      : { validation: object?.digest.startsWith('md5') ? ('md5' as const) : ('crc32c' as const) };
    const content = this.storage
      .bucket(bucket)
      .file(name, { generation: object?.generation })
      .createReadStream({ ...wanted, decompress: false });
    const file = createWriteStream(location, { flags: 'r+', start: range?.[0] ?? 0 });
    const replaced = () => Promise.reject(new InputChanged(`${path} changed while it was read`));
    await pipeline(content, file, { signal }).catch(onStatus(404, replaced)).catch(sortFault);
    if (range && file.bytesWritten !== range[1] - range[0])
      throw new Error(`${path}: the download of bytes ${range.join(' to ')} gave ${file.bytesWritten}`);
  }
}
