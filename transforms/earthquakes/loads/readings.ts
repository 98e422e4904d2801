// A content is stored under one reading, however many names it has.
import type { History, StoredFile } from '../../../model/earthquakes/loads.js';
import { type FoundFile, isInBucket, type SourceFile } from '../../../model/earthquakes/portions.js';
import type { ReadingSettings } from '../../../model/earthquakes/reading-settings.js';
import { canonical } from '../../canonical.js';
import { entry } from '../../entry.js';
import { entriesFor, settingsFor } from '../reading/file-settings.js';
import { lastLoads } from './new-loads.js';

/** One of a content's files, which stands for all of them. */
export type Content = FoundFile & { reading: string };

const namesOf = ({ path, within }: FoundFile) => [path, ...within];

/** `stored` is the same content, or else the one that its path held last. */
function contentOf(
  copies: FoundFile[],
  stored: StoredFile | undefined,
  reading: ReadingSettings,
  containersOf: (path: string) => string[],
): Content {
  const matches = (file: FoundFile) => entriesFor(namesOf(file), reading).length;
  const [file] = copies.toSorted(
    (a, b) =>
      matches(b) - matches(a) ||
      Number(b.path === stored?.path) - Number(a.path === stored?.path) ||
      a.path.length - b.path.length,
  ) as [FoundFile];
  const names = copies.flatMap(namesOf);
  const own = canonical(settingsFor(file.path, reading, names));
  if (stored && !names.includes(stored.path)) {
    const containers = containersOf(stored.path);
    const earlier = entriesFor([stored.path, ...containers], reading);
    // A copy with no settings of its own takes none away.
    if (entriesFor(names, reading).every((one) => earlier.includes(one))) {
      const asRead = JSON.parse(stored.reading.replace(/^outdated /, ''));
      const now = settingsFor(stored.path, reading, containers);
      const borrowed = canonical({ ...asRead, ...now });
      if (borrowed !== own || stored.digest === file.digest)
        return { ...file, readAs: stored.path, reading: borrowed };
    }
  }
  return { ...file, reading: own };
}

/** Each content once, with the settings to read it by. It has its last copy's place, as the last context row wins. */
export function distinctContents(
  found: FoundFile[],
  { files: stored, loads }: History,
  reading: ReadingSettings,
  containersOf: (path: string) => string[],
): Content[] {
  const copies = new Map<string, FoundFile[]>();
  for (const file of found.toReversed()) entry(copies, file.digest, () => []).unshift(file);
  // A database may hold a content both with and without its settings.
  const fullestLast = stored.toSorted((a, b) => a.reading.length - b.reading.length);
  const byDigest = new Map(fullestLast.map((file) => [file.digest, file]));
  const held = lastLoads(loads);
  const loadIds = new Map(loads.map(({ id, path, digest }) => [digest + path, id]));
  function heldBefore({ path }: FoundFile): StoredFile | undefined {
    const last = held.get(path);
    const file = last && byDigest.get(last.digest);
    // A path from which the other file was copied, such as that of every download, is not its copy.
    return file && (loadIds.get(file.digest + file.path) ?? 0) <= last.id ? file : undefined;
  }
  return [...copies]
    .map(([digest, files]) =>
      contentOf(files, byDigest.get(digest) ?? files.map(heldBefore).find(Boolean), reading, containersOf),
    )
    .reverse();
}

const nameOf = (path: string) => path.slice(path.lastIndexOf('/') + 1);

/** A file is known by its SHA-256 and an object by its MD5, so new settings for one do not reach the other's rows. */
export function movedFileWarnings(files: SourceFile[], stored: StoredFile[]): string[] {
  const byName = new Map<string, StoredFile[]>();
  for (const file of stored)
    if (file.kind === 'earthquake') entry(byName, nameOf(file.path), () => []).push(file);
  return files.flatMap(({ kind, path, reading, member }) => {
    if (kind !== 'earthquake' || member !== undefined) return [];
    const earlier = byName
      .get(nameOf(path))
      ?.filter((file) => file.reading !== reading && isInBucket(file.path) !== isInBucket(path));
    return [...new Set(earlier?.map((file) => file.path))].map(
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
