// Runs in a thread: looks into a file before it is loaded.
import { bytesAt } from '../../../adapters/files/file-bytes.js';
import { hasPlainLines } from '../../../adapters/files/file-text.js';
import { type Listed, whileUnchanged } from '../../../adapters/files/input-files.js';
import { unpack } from '../../../adapters/files/packed/unpack.js';
import type { InputKind } from '../../../model/earthquakes/input.js';
import type { ByteRange } from '../../../model/earthquakes/portions.js';
import type { ReadingSettings } from '../../../model/earthquakes/reading-settings.js';
import { InputError, StrayFile } from '../../../model/errors.js';
import { NeedsWholeFile } from '../../../transforms/earthquakes/reading/file-portions.js';
import { settingsFor } from '../../../transforms/earthquakes/reading/file-settings.js';
import { expectedOf } from '../file-names.js';
import { openInput } from '../open-input.js';

export interface FileToRead {
  input: { path: string; location: string; signature?: string };
  reading: ReadingSettings;
}

/** A file's kind, or why it cannot be used. It is plain data, which passes between threads and is stored. */
export interface Verdict {
  kind?: InputKind;
  fault?: string;
  stray?: boolean;
}

/** Takes many files, since a job costs more than a small file does. */
export async function verdictsOf(files: FileToRead[]): Promise<Verdict[]> {
  const verdicts: Verdict[] = [];
  for (const { input, reading } of files) {
    try {
      const { kind } = await whileUnchanged(input.path, input.signature, openInput(input, reading));
      verdicts.push({ kind });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      verdicts.push({ fault: error.message, stray: error instanceof StrayFile });
    }
  }
  return verdicts;
}

/** Unpacks a zip archive, a workbook or a Parquet file into `folder`, and finds the kind of each member. */
export const membersOf = (job: {
  file: Listed & { location: string };
  folder: string;
  reading: ReadingSettings;
}) => unpack(job.file, job.folder, expectedOf, (text) => openInput(text, job.reading));

/** Where a file may be cut, at most once in each window: after a line that looks like a whole row. */
export async function cutsOf({ input, reading, windows }: FileToRead & { windows: ByteRange[] }) {
  if (!hasPlainLines(await bytesAt(input.location, 0, 32), settingsFor(input.path, reading).encoding))
    return [];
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
    const text = (await bytesAt(input.location, from, to - from)).toString('latin1');
    // The window starts within a line, and a cut must leave some text after it.
    const row = [...text.matchAll(/(?<=\n)([^\n]*)\n(?!$)/g)].find(([, line = '']) => inPortions.isRow(line));
    if (row) cuts.add(from + row.index + row[0].length);
  }
  return [...cuts].sort((a, b) => a - b);
}
