// Runs in a thread: looks into a file before it is loaded.
import { bytesAt } from '../../../adapters/files/file-bytes.js';
import { hasPlainLines } from '../../../adapters/files/file-text.js';
import type { Listed } from '../../../adapters/files/input-files.js';
import { unpack } from '../../../adapters/files/packed/unpack.js';
import type { InputKind } from '../../../model/earthquakes/input.js';
import type { ByteRange } from '../../../model/earthquakes/portions.js';
import type { ReadingSettings } from '../../../model/earthquakes/reading-settings.js';
import { NeedsWholeFile } from '../../../transforms/earthquakes/reading/file-portions.js';
import { expectedOf } from '../file-names.js';
import { type Input, openInput } from '../open-input.js';

export interface FileToRead {
  input: Input;
  reading: ReadingSettings;
}

const LF = 0x0a;

export const kindOf = async ({ input, reading }: FileToRead): Promise<InputKind> =>
  (await openInput(input, reading)).kind;

/** Many files in one job, which costs more than a small file does. One that cannot be read has no kind. */
export async function kindsOf(files: FileToRead[]): Promise<(InputKind | undefined)[]> {
  const kinds: (InputKind | undefined)[] = [];
  for (const file of files) kinds.push(await kindOf(file).catch(() => undefined));
  return kinds;
}

/** Unpacks a zip archive, a workbook or a Parquet file into `folder`, and finds the kind of each member. */
export const membersOf = (job: {
  file: Listed & { location: string };
  folder: string;
  reading: ReadingSettings;
}) => unpack(job.file, job.folder, expectedOf, (input) => kindOf({ input, reading: job.reading }));

/** Where a file may be cut, at most once in each window: after a line that looks like a whole row. */
export async function cutsOf({
  input,
  reading,
  windows,
}: {
  input: { path: string; location: string };
  reading: ReadingSettings;
  windows: ByteRange[];
}): Promise<number[]> {
  if (!hasPlainLines(await bytesAt(input.location, 0, 32))) return [];
  const { inPortions } = await openInput(input, reading);
  if (!inPortions) return [];
  try {
    // A file whose first rows call for a look at all the others is better not cut.
    const start = await openInput(input, reading, { range: [0, Infinity], last: true, onEnd() {} });
    for await (const _ of start.batches()) break;
  } catch (error) {
    if (error instanceof NeedsWholeFile) return [];
    throw error;
  }

  const cuts = new Set<number>();
  for (const [from, to] of windows) {
    const bytes = await bytesAt(input.location, from, to - from);
    let start = bytes.indexOf(LF) + 1;
    for (
      let end = bytes.indexOf(LF, start);
      end >= 0 && end + 1 < bytes.length;
      end = bytes.indexOf(LF, start)
    ) {
      const isRow = inPortions.isRow(bytes.toString('latin1', start, end));
      start = end + 1;
      if (isRow && cuts.add(from + start)) break;
    }
  }
  return [...cuts].sort((a, b) => a - b);
}
