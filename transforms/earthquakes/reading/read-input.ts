import type { InputFile, RowBatch } from '../../../model/earthquakes/input.js';
import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { cleanText } from './clean-text.js';
import { contextReader } from './context-rows.js';
import { eventReader } from './event-rows.js';
import { type Fields, RowFault } from './fields.js';
import { HEAD_LENGTH, MAX_REJECT_TEXT } from './limits.js';
import { SurveyNeeded } from './survey.js';
import { findTable, type Table } from './table.js';

const BATCH_CHARACTERS = 200_000;

/** Gives a file's text from its start, each time it is called. */
export type TextSource = (warn: (warning: string) => void) => AsyncIterable<string>;

/** `thisYear` places two-digit years. Errors do not name the file: the caller does. */
export async function readInput(
  source: TextSource,
  settings: FileSettings,
  thisYear: number,
): Promise<InputFile> {
  const warnings: string[] = [];
  const warn = (warning: string) => void (warnings.includes(warning) || warnings.push(warning));
  const text = () => cleanText(source(warn));

  let head = '';
  for await (const piece of text()) {
    head += piece;
    if (head.length >= HEAD_LENGTH) break;
  }
  const table = await findTable(head, settings, warn);
  const { kind } = table;
  if (kind !== 'earthquake') {
    const read = contextReader(table, kind, settings);
    return { kind, warnings, batches: () => batchesOf(text(), table, read) };
  }

  const { read, columns, hasIds } = eventReader(table, settings, thisYear, warn);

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
  return { kind, warnings, columns, hasIds, batches };
}

async function* batchesOf<Row>(
  text: AsyncIterable<string>,
  table: Table,
  read: (fields: Fields) => Row,
): AsyncGenerator<RowBatch<Row>> {
  const scanner = table.scanner();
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
  for await (const piece of text) {
    scanner.push(piece, false, visit);
    characters += piece.length;
    if (characters < BATCH_CHARACTERS) continue;
    yield batch;
    batch = { rows: [], rejects: [] };
    characters = 0;
  }
  scanner.push('', true, visit);
  yield batch;
}
