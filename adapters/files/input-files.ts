import type { Dirent } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import type { ExpectedOf } from '../../model/earthquakes/file-type.js';
import { type ByteRange, isInBucket, type Original } from '../../model/earthquakes/portions.js';
import { InputChanged, InputError, StrayFile } from '../../model/errors.js';
import { unreadable } from './faults.js';

/** Hidden files, a spreadsheet's lock files, Spark's markers, and notes. */
const UNREMARKABLE =
  /^(\.|~\$|__MACOSX$|_SUCCESS$|node_modules$|readme|licen[sc]e|thumbs\.db$|desktop\.ini$)|\.(md|ya?ml)$/i;
/** The package's own geography, and what a GIS keeps beside a map. */
const SIDECAR =
  /\.(atlas|(aux|tiff?|shp)\.xml|aux|ovr|msk|tfw|tifw|wld|prj|qpj|cpg|shx|sb[nx]|qix|qmd|vat\.dbf)$/i;

export type Listed = Pick<Original, 'path' | 'optional' | 'inFolder'>;

/** Where `gs://` input is read from. */
export interface InputBuckets {
  /** The object at an address, or else the objects under it in order of name. */
  list(address: string): Promise<Original[]>;
  /** Writes the listed generation of an object, or a range of it, to the same place in a file that exists. */
  download(object: Original, location: string, signal: AbortSignal, range?: ByteRange): Promise<void>;
}

export const resolveInput = (path: string, base = '.'): string =>
  isInBucket(path) ? path : resolve(base, path);

export const isUnremarkable = (name: string): boolean => UNREMARKABLE.test(name) || SIDECAR.test(name);

export const UNKNOWN_NAME = 'was passed over, as its name does not end in .csv, .txt, .json or the like.';

/** True if a file that cannot be used is passed over with a warning, and does not fail the run. */
export const isPassedOver = ({ optional, inFolder }: Listed, error: unknown): boolean =>
  optional || (inFolder === true && error instanceof StrayFile);

/** The warning for such a file. The error names that file, or one in it. */
export const passedOver = (path: string, { message }: Error): string =>
  `${path} was passed over: ${message.replace(`${path}: `, '')}`;

/** The given files, and the data files under the given folders in order of name. Layers are none of them. */
export async function listInputFiles(
  paths: string[],
  expectedOf: ExpectedOf,
  buckets: () => Promise<InputBuckets>,
  { warn = (_: string) => {}, layers = [] as string[] } = {},
): Promise<(Listed | Original)[]> {
  const files: (Listed | Original)[] = [];
  const maps = await Promise.all(layers.map((path) => realpath(path).catch(unreadable(path))));
  const entered = new Set<string>();

  function add(file: Listed | Original, isFile = true): void {
    const expected = file.inFolder ? expectedOf(file.path) : 'data';
    if (isFile && expected) files.push({ ...file, optional: expected !== 'data' });
    else warn(`${file.path} ${UNKNOWN_NAME} Name it to have it read.`);
  }

  async function visit(path: string, entry?: Dirent): Promise<void> {
    const status = entry?.isFile() ? entry : await stat(path).catch(unreadable(path));
    if (maps.length > 0 && status.isFile() && maps.includes(await realpath(path))) return;
    if (status.isDirectory()) {
      const real = await realpath(path);
      if (entered.has(real)) return;
      entered.add(real);
      const entries = await readdir(path, { withFileTypes: true }).catch(unreadable(path));
      for (const inner of entries.sort((a, b) => (a.name < b.name ? -1 : 1)))
        if (!isUnremarkable(inner.name)) await visit(join(path, inner.name), inner);
    } else if (entry || status.isFile()) {
      add({ path, optional: false, inFolder: Boolean(entry) }, status.isFile());
    } else {
      throw new InputError(
        `${path}: is a pipe or a device. A run reads its input more than once, so save it to a file.`,
      );
    }
  }

  for (const path of paths) {
    if (isInBucket(path)) for (const object of await (await buckets()).list(path)) add(object);
    else await visit(path);
  }
  return files;
}

export interface Signature {
  /** Changes whenever the content does. */
  text: string;
  /** A write in the same clock tick as the last one would go unseen, so only a file at rest can be remembered. */
  settled: boolean;
  bytes: number;
  /** In epoch milliseconds, with their fraction. */
  modified: number;
}

export async function signatureOf(path: string): Promise<Signature> {
  const { dev, ino, size, mtimeNs, ctimeNs, ctimeMs } = await stat(path, { bigint: true }).catch(
    unreadable(path),
  );
  return {
    text: [hostname(), dev, ino, size, mtimeNs, ctimeNs].join(':'),
    settled: Date.now() - Number(ctimeMs) > 2000,
    bytes: Number(size),
    modified: Number(mtimeNs) / 1e6,
  };
}

/** A file that is still being written may fail in any way. A copy of our own has no signature. */
export const whileUnchanged = <T>(
  path: string,
  signature: string | undefined,
  reading: Promise<T>,
): Promise<T> =>
  reading.finally(async () => {
    if (signature && (await signatureOf(path)).text !== signature)
      throw new InputChanged(`${path} changed while it was read`);
  });
