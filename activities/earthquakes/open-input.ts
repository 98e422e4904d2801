import { fileText } from '../../adapters/files/file-text.js';
import { LINE_BREAK } from '../../adapters/files/packed/sheet-csv.js';
import type { Member } from '../../adapters/files/packed/unpacker.js';
import type { FilePortion, InputFile } from '../../model/earthquakes/input.js';
import { MapAsInput } from '../../model/earthquakes/layers.js';
import type { ByteRange } from '../../model/earthquakes/portions.js';
import type { ReadingSettings } from '../../model/earthquakes/reading-settings.js';
import { InputError, StrayFile } from '../../model/errors.js';
import { NeedsWholeFile } from '../../transforms/earthquakes/reading/file-portions.js';
import { settingsFor } from '../../transforms/earthquakes/reading/file-settings.js';
import { readInput } from '../../transforms/earthquakes/reading/read-input.js';

export type Input = Pick<Member, 'path'> & Partial<Member>;

/**
 * Opens a catalogue or a context file in any form that docs/earthquakes/input-files.md lists, or a member of a packed
 * file. Both this and `batches` throw an InputError that names the file when it cannot be read. Warnings do not name it.
 * With a `portion`, `batches` reads only those lines.
 */
export async function openInput(
  input: Input,
  settings: ReadingSettings,
  portion?: { range: ByteRange } & Pick<FilePortion, 'last' | 'onEnd'>,
): Promise<InputFile> {
  const { path, location = path, within, ofCells, warnings = [] } = input;
  const own = settingsFor(path, settings, within);
  const named = (error: unknown): never => {
    if (error instanceof MapAsInput) throw new InputError(error.at(path));
    if (error instanceof StrayFile) throw new StrayFile(`${path}: ${error.message}`);
    throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
  };
  const file = await readInput(
    (warn) => fileText(location, own.encoding, warn),
    // A cell's number is written with a point, whatever mark the user's text files have.
    ofCells ? { ...own, ofCells, decimal_mark: undefined } : own,
    new Date().getUTCFullYear(),
  ).catch(named);
  file.warnings.push(...warnings);

  function wanted() {
    if (!portion) return file.batches();
    if (!file.inPortions) throw new NeedsWholeFile();
    const source: FilePortion['source'] = (warn) => fileText(location, own.encoding, warn, portion.range);
    return file.inPortions.batches({ ...portion, source, first: portion.range[0] === 0 });
  }

  async function* batches() {
    try {
      for await (const batch of wanted()) {
        if (ofCells) batch.rows.forEach(restoreLineBreaks);
        yield batch;
      }
    } catch (error) {
      named(error);
    }
  }
  return { ...file, batches } as InputFile;
}

function restoreLineBreaks(row: object): void {
  const values = row as Record<string, unknown>;
  for (const column in values) {
    const value = values[column];
    if (typeof value === 'string' && value.includes(LINE_BREAK))
      values[column] = value.replaceAll(LINE_BREAK, column === 'extra' ? '\\n' : '\n');
  }
}
