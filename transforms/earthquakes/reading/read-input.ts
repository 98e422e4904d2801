import type { FilePortion, InputFile, RowBatch, TextSource } from '../../../model/earthquakes/input.js';
import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { InputError } from '../../../model/errors.js';
import { type Fields, RowFault } from '../../text/fields.js';
import { cleanText } from './clean-text.js';
import { contextReader } from './context-rows.js';
import { eventReader } from './event-rows.js';
import { NeedsWholeFile } from './file-portions.js';
import { HEAD_LENGTH, MAX_REJECT_TEXT } from './limits.js';
import { SurveyNeeded } from './survey.js';
import { findTable, type Table } from './table.js';

const BATCH_CHARACTERS = 30_000;
/** The report, which lists them, passes through Temporal. */
const [MOST_UNREAD, LONGEST_UNREAD] = [40, 60];

/** `thisYear` places two-digit years. Errors do not name the file: the caller does. */
export async function readInput(
  source: TextSource,
  settings: FileSettings,
  thisYear: number,
): Promise<InputFile> {
  const warnings: string[] = [];
  const warn = (warning: string) => void (warnings.includes(warning) || warnings.push(warning));

  let head = '';
  for await (const chunk of cleanText(source(warn))) {
    head += chunk;
    if (head.length >= HEAD_LENGTH) break;
  }
  // A small file is all in its head, and is not opened again.
  const text = () => (head.length < HEAD_LENGTH ? [head] : cleanText(source(warn)));
  const table = await findTable(head, settings, warn);
  const { kind } = table;
  const used = new Set<number>();
  if (kind !== 'earthquake') {
    const read = contextReader(table, kind, settings, used);
    const batches = () => batchesOf(text(), table, read);
    return {
      kind,
      warnings,
      unread: unreadIn(table, used),
      batches,
      inPortions: portionReader(table, read, warn),
    };
  }

  const { read, columns, hasIds } = eventReader(table, settings, thisYear, warn, used);

  async function* batches() {
    for (let given = 0; ; ) {
      try {
        let seen = 0;
        for await (const batch of batchesOf(text(), table, read)) {
          if (++seen <= given) continue;
          given = seen;
          yield batch;
        }
        return;
      } catch (error) {
        if (!(error instanceof SurveyNeeded)) throw error;
        for await (const _ of batchesOf(text(), table, error.visit));
      }
    }
  }
  const unread = unreadIn(table, used);
  return { kind, warnings, unread, columns, hasIds, batches, inPortions: portionReader(table, read, warn) };
}

const unreadIn = ({ names }: Table, used: Set<number>): string[] =>
  names
    .flatMap((name, index) => (name && !used.has(index) ? name.slice(0, LONGEST_UNREAD) : []))
    .slice(0, MOST_UNREAD);

function portionReader<Row>(table: Table, read: (fields: Fields) => Row, warn: (warning: string) => void) {
  if (!table.inPortions) return undefined;
  const { isRow, scanner: scannerOf, hasEnded } = table.inPortions;

  async function* batches({ source, first, last, onEnd }: FilePortion) {
    const scanner = scannerOf(first);
    async function* text() {
      yield* cleanText(source(warn));
      if (!last && (!scanner.isBetweenRows || hasEnded())) throw new NeedsWholeFile();
      onEnd(scanner.line - 1);
    }
    try {
      yield* batchesOf(text(), table, read, scanner);
    } catch (error) {
      // An error names its line, which only a reading from the start knows.
      throw error instanceof SurveyNeeded || error instanceof InputError ? new NeedsWholeFile() : error;
    }
  }
  return { isRow, batches };
}

async function* batchesOf<Row>(
  text: AsyncIterable<string> | string[],
  table: Table,
  read: (fields: Fields) => Row,
  scanner = table.scanner(),
): AsyncGenerator<RowBatch<Row>> {
  let batch: RowBatch<Row> = { rows: [], rejects: [] };

  function reject(fields: Fields, fault: RowFault): void {
    if (table.isFiller(fields)) return;
    batch.rejects.push({ line: fields.line, text: fields.source().slice(0, MAX_REJECT_TEXT), ...fault });
  }

  function visit(fields: Fields): void {
    if (fields.fault || !table.fits(fields)) {
      reject(
        fields,
        new RowFault(
          fields.fault ?? `the row has ${fields.count} fields and the header ${table.names.length}`,
        ),
      );
      return;
    }
    try {
      batch.rows.push(read(fields));
    } catch (error) {
      if (!(error instanceof RowFault)) throw error;
      reject(fields, error);
    }
  }

  let characters = 0;
  for await (const chunk of text) {
    scanner.push(chunk, false, visit);
    characters += chunk.length;
    if (characters < BATCH_CHARACTERS) continue;
    yield batch;
    batch = { rows: [], rejects: [] };
    characters = 0;
  }
  scanner.push('', true, visit);
  yield batch;
}
