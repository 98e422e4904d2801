import type {
  FileResult,
  ListedPortion,
  Listing,
  LoadedFile,
  NumberedFile,
  ParsedFile,
  Portion,
} from '../../model/earthquakes/portions.js';
import { warningsOfPortions } from './reading/file-portions.js';

/** Each portion is an activity, and a workflow's history is limited. */
const MOST_PORTIONS = 200;

/** Opening a file costs about as much as reading this many bytes. */
const LEAST_BYTES = 20_000;

const weightOf = ({ bytes }: NumberedFile, size: number) =>
  Math.max(bytes, Math.min(LEAST_BYTES, size / 100));

/** The size to aim at, which grows where the setting would give too many portions. */
export const portionSize = (files: NumberedFile[], setting: number): number =>
  Math.max(setting, files.reduce((sum, file) => sum + weightOf(file, setting), 0) / MOST_PORTIONS);

/** Where a file would be cut into equal ranges, if it is plain and large enough. */
export function idealCuts({ original, member }: NumberedFile, size: number): number[] {
  const bytes = original && member === undefined && !original.object?.encoded ? original.bytes : 0;
  const count = Math.round(bytes / size);
  return Array.from({ length: Math.max(count - 1, 0) }, (_, at) => Math.round(((at + 1) * bytes) / count));
}

/** A file with `cuts` gives a portion for each range. Others go together. */
export function toPortions(files: NumberedFile[], cuts: number[][], size: number): Portion[] {
  const portions: Portion[] = [];
  let room = 0;
  for (const [at, file] of files.entries()) {
    const starts = [0, ...(cuts[at] ?? [])];
    const last = portions.at(-1)?.files;
    if (starts.length > 1) {
      for (const [i, from] of starts.entries())
        portions.push({ files: [file], range: [from, starts[i + 1] ?? file.original?.bytes ?? 0] });
      room = 0;
    } else if (last && weightOf(file, size) <= room) {
      last.push(file);
      room -= weightOf(file, size);
    } else {
      portions.push({ files: [file] });
      room = size - weightOf(file, size);
    }
  }
  return portions;
}

const sharingFileWith = ({ files }: Portion, portions: ListedPortion[]) =>
  portions.filter((other) => other.files[0]?.id === files[0]?.id);

/** The ranges of each file that has proved to need reading whole. */
export const rangesToJoin = (portions: ListedPortion[]): ListedPortion[][] =>
  portions
    .filter(({ range }) => range?.[0] === 0)
    .map((first) => sharingFileWith(first, portions))
    .filter((ranges) => ranges.some(({ attempt, results }) => attempt !== null && results === null));

export const attemptsOf = ({ portions }: Listing): number[] =>
  portions.map(({ attempt }) => attempt as number);

export const parsedEvents = ({ portions }: Listing): ParsedFile[] =>
  portions.flatMap(({ parsed }) => parsed ?? []).filter(({ kind }) => kind === 'earthquake');

/** For each parsed portion, the lines of its file that come before it. */
export function linesBefore(portions: ListedPortion[]): number[] {
  let lines = 0;
  return portions.map(({ range, results }) => {
    const before = range?.[0] ? lines : 0;
    lines = before + (results?.[0]?.lines ?? 0);
    return before;
  });
}

/** Each file of the parsed portions, catalogues first, as if it had been read whole. */
export function loadedFiles(portions: ListedPortion[]): LoadedFile[] {
  const all = portions.flatMap((portion): LoadedFile[] => {
    const { files, range, results } = portion;
    if (range?.[0]) return [];
    const found = range ? [ofWholeFile(sharingFileWith(portion, portions))] : (results as FileResult[]);
    return files.map((file, at) => ({ ...file, ...(found[at] as FileResult) }));
  });
  const kinds = new Set(['earthquake', ...all.map((file) => file.kind)]);
  return [...kinds].flatMap((kind) => all.filter((file) => file.kind === kind));
}

function ofWholeFile(portions: ListedPortion[]): FileResult {
  const before = linesBefore(portions);
  const ranges = portions.flatMap(({ results }) => results ?? []);
  const sum = (count: 'rows' | 'rejected' | 'excused' | 'lines') =>
    ranges.reduce((all, range) => all + range[count], 0);
  const updates = ranges.flatMap(({ lastUpdated }) => lastUpdated ?? []);
  const [firstReject] = ranges.flatMap(({ firstReject }, at) =>
    firstReject ? { ...firstReject, line: firstReject.line + (before[at] as number) } : [],
  );
  return {
    rows: sum('rows'),
    rejected: sum('rejected'),
    excused: sum('excused'),
    lines: sum('lines'),
    firstReject,
    unread: ranges[0]?.unread ?? [],
    hasIds: ranges.some(({ hasIds }) => hasIds),
    lacksIds: ranges.some(({ lacksIds }) => lacksIds),
    sources: [...new Set(ranges.flatMap(({ sources }) => sources))],
    lastUpdated: updates.length > 0 ? Math.max(...updates) : null,
    warnings: warningsOfPortions(
      ranges.map(({ warnings }) => warnings),
      before,
    ),
  };
}
