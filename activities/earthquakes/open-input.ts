import { fileText } from '../../adapters/files/file-text.js';
import type { InputFile } from '../../model/earthquakes/input.js';
import type { ReadingSettings } from '../../model/earthquakes/reading-settings.js';
import { InputError } from '../../model/errors.js';
import { settingsFor } from '../../transforms/earthquakes/reading/file-settings.js';
import { readInput } from '../../transforms/earthquakes/reading/read-input.js';

/**
 * Opens a catalogue or a context file in any form that docs/earthquakes/input-files.md lists. Both this and
 * `batches` throw an InputError that names the file when it cannot be read. Warnings do not name it.
 */
export async function openInput(path: string, settings: ReadingSettings): Promise<InputFile> {
  const own = settingsFor(path, settings);
  const named = (error: unknown): never => {
    throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
  };
  const file = await readInput(
    (warn) => fileText(path, own.encoding, warn),
    own,
    new Date().getUTCFullYear(),
  ).catch(named);

  async function* batches() {
    try {
      yield* file.batches();
    } catch (error) {
      named(error);
    }
  }
  return { ...file, batches } as InputFile;
}
