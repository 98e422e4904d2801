import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { fileText } from '../../../adapters/files/file-text.js';
import { InputError } from '../../../model/errors.js';
import { printable } from '../../runtime/printable.js';

/** The lines of a text file, however it is encoded and whatever ends them. */
export async function* fileLines(path: string): AsyncGenerator<string> {
  // The reading.encoding setting is for catalogues only.
  const located = (text: string) =>
    printable(`${path}: ${text.replace(/set reading\.encoding.*/, 'save it as UTF-8')}`);
  const input = Readable.from(fileText(path, undefined, (warning) => console.error(located(warning))));
  try {
    yield* createInterface({ input, crlfDelay: Infinity });
  } catch (error) {
    throw error instanceof InputError ? new InputError(located(error.message)) : error;
  } finally {
    input.destroy();
  }
}
