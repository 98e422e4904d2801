// What to say of catalogues whose settings may not be the ones that are meant.
import type { StoredFile } from '../../../model/earthquakes/loads.js';
import { isInBucket, type SourceFile } from '../../../model/earthquakes/portions.js';

const nameOf = (path: string) => path.slice(path.lastIndexOf('/') + 1);

/** A file is known by its SHA-256 and an object by its MD5, so new settings for one do not reach the other's rows. */
export function movedFileWarnings(files: SourceFile[], stored: StoredFile[]): string[] {
  const catalogues = stored.filter(({ kind }) => kind === 'earthquake');
  const inBuckets = catalogues.filter(({ path }) => isInBucket(path));
  const onDisks = catalogues.filter(({ path }) => !isInBucket(path));
  return files.flatMap(({ kind, path, reading, member }) => {
    if (kind !== 'earthquake' || member !== undefined) return [];
    const earlier = (isInBucket(path) ? onDisks : inBuckets).filter(
      (file) => nameOf(file.path) === nameOf(path) && file.reading !== reading,
    );
    return [...new Set(earlier.map((file) => file.path))].map(
      (other) =>
        `${path} may be ${other}, which was read with other settings. Those rows stay as they were read, unless it ` +
        'repeats them with the same catalogue and id. To drop them, give that path to `quakeline forget`.',
    );
  });
}

/** For new content at a path that has been read as another file's copy. */
export function borrowedSettingsWarnings(files: SourceFile[], stored: StoredFile[]): string[] {
  const digests = new Set(stored.map(({ digest }) => digest));
  return files.flatMap(({ path, digest, readAs }) =>
    readAs && !digests.has(digest)
      ? `${path} keeps the reading settings of ${readAs}, which it repeated. If it is now another list, give it a match of its own.`
      : [],
  );
}
