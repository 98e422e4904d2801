// Which of a run's contents must be read, and which stored files give way.
import type { ExtraReading } from '../../../model/earthquakes/extra-columns.js';
import { CONTEXT_KINDS, type InputKind } from '../../../model/earthquakes/input.js';
import type { History, HistoryChange, Holding, StoredFile } from '../../../model/earthquakes/loads.js';
import type { Choice, SourceFile } from '../../../model/earthquakes/portions.js';
import { counted } from '../../../model/earthquakes/report.js';
import { canonical } from '../../canonical.js';
import { lastLoads } from './new-loads.js';

export const readingKey = ({ digest, reading }: Pick<SourceFile, 'digest' | 'reading'>): string =>
  digest + reading;

/** A catalogue is read unless it is stored so. Context of a kind is read all together, if any of it differs. */
export function toRead(contents: SourceFile[], stored: StoredFile[], revived: Holding[]): SourceFile[] {
  const listed = (files: (SourceFile | StoredFile)[], kind: InputKind) =>
    files.flatMap((file) => (file.kind === kind ? readingKey(file) : [])).join();
  const replaced: InputKind[] = CONTEXT_KINDS.filter(
    (kind) => listed(contents, kind) !== listed(stored, kind),
  );
  const keys = new Set(stored.map(readingKey));
  return contents.filter((file) =>
    file.kind === 'earthquake'
      ? !keys.has(readingKey(file)) || revived.some(({ digest }) => digest === file.digest)
      : replaced.includes(file.kind),
  );
}

/** What stays of a history when some of a run's `contents` are `read`. Each content keeps just one reading. */
export function keptOf(history: History, contents: SourceFile[], read: SourceFile[]): History {
  const readings = new Map(contents.map(({ digest, reading }) => [digest, reading]));
  const digests = new Set(read.map(({ digest }) => digest));
  const files = history.files.filter(
    ({ digest, reading }) => !digests.has(digest) && (readings.get(digest) ?? reading) === reading,
  );
  return { ...history, files };
}

/** When extra columns have just been declared: the catalogues that stay without them, as the run was not given them. */
export function unreadExtraWarnings(
  extra: ExtraReading | undefined,
  before: History,
  kept: History,
): string[] {
  if (!extra || before.files.some(({ reading }) => reading.includes(canonical(extra)))) return [];
  const held = new Set([...lastLoads(kept.loads).values()].map(({ digest }) => digest));
  const left = kept.files.filter(({ kind, digest }) => kind === 'earthquake' && held.has(digest));
  if (left.length === 0) return [];
  return [
    `extra_columns has changed, but this run was not given ${counted(left.length, 'file')} loaded earlier, such as ` +
      `${left[0]?.path}. Name them in a run to read their extra columns.`,
  ];
}

/** What must be removed from the stored history to leave what is `kept`. */
export function removals(stored: History, kept: History): Pick<HistoryChange, 'undone' | 'retracted'> {
  const [loads, files] = [new Set(kept.loads), new Set(kept.files)];
  return {
    undone: stored.loads.flatMap((load) => (loads.has(load) ? [] : load.id)),
    retracted: stored.files.flatMap((file) => (files.has(file) ? [] : file.id)),
  };
}

/** Of the paths that have new content, those whose new content is a catalogue that need not be read. */
export function restoredAmong(overwritten: Holding[], kept: History): Choice['restored'] {
  const catalogues = new Map(
    kept.files.flatMap((file) => (file.kind === 'earthquake' ? [[file.digest, file]] : [])),
  );
  return overwritten.flatMap(({ path, digest }) => {
    const file = catalogues.get(digest);
    return file ? { id: file.id, path, rows: file.rows } : [];
  });
}
