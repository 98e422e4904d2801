import { readdir, realpath, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { isInBucket, type Original } from '../../model/earthquakes/portions.js';
import { InputChanged, InputError, StrayFile } from '../../model/errors.js';
import { unreadable } from './faults.js';
import type { InputBuckets } from './input-buckets.js';

const DATA_FILE = /\.(csv|tsv|psv|tab|txt|dat|(nd|geo)?jsonl?)(\.gz)?$/i;
/** Files of these kinds are as often something else: a station inventory, a budget, a backup. */
const MAYBE_DATA_FILE =
  /\.(xml|qml|quakeml|ndk|zmap|xls[xm]|parquet|parq|pq|zip|tiff?)(\.gz|\.gzip|\.snappy)?$/i;
/** Hidden files, a spreadsheet's lock files, Spark's markers, and notes. */
const UNREMARKABLE =
  /^(\.|~\$|__MACOSX$|_SUCCESS$|node_modules$|readme|licen[sc]e|thumbs\.db$|desktop\.ini$)|\.(md|ya?ml)$/i;
/** The package's own geography, and what a GIS keeps beside a map. */
const SIDECAR =
  /\.(atlas|(aux|tiff?|shp)\.xml|aux|ovr|msk|tfw|tifw|wld|prj|qpj|cpg|shx|sb[nx]|qix|qmd|vat\.dbf)$/i;

export type Listed = Pick<Original, 'path' | 'optional' | 'inFolder'>;

export const resolveInput = (path: string, base = '.'): string =>
  isInBucket(path) ? path : resolve(base, path);

export const isUnremarkable = (name: string): boolean => UNREMARKABLE.test(name) || SIDECAR.test(name);

/** What its name says of a file in a folder or an archive. */
export function expectedOf(name: string): 'data' | 'maybe data' | undefined {
  if (DATA_FILE.test(name)) return 'data';
  return MAYBE_DATA_FILE.test(name) ? 'maybe data' : undefined;
}

export const UNKNOWN_NAME = 'was passed over, as its name does not end in .csv, .txt, .json or the like.';

/** Whether a file that cannot be used is passed over with a warning, and does not fail the run. */
export const isPassedOver = ({ optional, inFolder }: Listed, error: unknown): boolean =>
  optional || (inFolder === true && error instanceof StrayFile);

/** The warning for such a file. The error names that file, or one in it. */
export const passedOver = (path: string, { message }: Error): string =>
  `${path} was passed over: ${message.replace(`${path}: `, '')}`;

/** The given files, and the data files under the given folders in order of name. Layers are none of them. */
export async function listInputFiles(
  paths: string[],
  warn: (warning: string) => void,
  layers: string[] = [],
  buckets?: () => Promise<InputBuckets>,
): Promise<(Listed | Original)[]> {
  let files: (Listed | Original)[] = [];
  const maps = await Promise.all(layers.map((path) => realpath(path).catch(unreadable(path))));
  const entered = new Set<string>();

  async function visit(path: string, named: boolean): Promise<void> {
    const status = await stat(path).catch(unreadable(path));
    if (maps.length > 0 && status.isFile() && maps.includes(await realpath(path))) return;
    if (status.isDirectory()) {
      const real = await realpath(path);
      if (entered.has(real)) return;
      entered.add(real);
      const names = (await readdir(path).catch(unreadable(path))).filter((name) => !isUnremarkable(name));
      for (const name of names.sort()) await visit(join(path, name), false);
    } else if (status.isFile() && (named || expectedOf(path))) {
      files.push({ path, optional: !named && expectedOf(path) !== 'data', inFolder: !named });
    } else if (named) {
      throw new InputError(
        `${path}: is a pipe or a device. A run reads its input more than once, so save it to a file.`,
      );
    } else {
      warn(`${path} ${UNKNOWN_NAME} Name it to have it read.`);
    }
  }

  for (const path of paths) {
    if (buckets && isInBucket(path)) files = files.concat(await (await buckets()).list(path, warn));
    else await visit(path, true);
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
