import { CONTEXT_TYPES, type ContextColumn, type ContextValue } from '../../../model/earthquakes/input.js';
import type { Layer } from '../../../model/earthquakes/layer-settings.js';
import { InputError } from '../../../model/errors.js';
import { Fields, quoted, RowFault } from '../../text/fields.js';
import { clean } from '../reading/clean-text.js';
import { contextValueReader } from '../reading/context-rows.js';
import { NumberReader } from '../reading/values/numbers.js';

/**
 * Makes a column's value of a property or a cell, by the rules of context files. `all` are the column's properties.
 * The reader throws an InputError that starts with `place()`.
 */
export function valueReader(column: ContextColumn, { classes = {} }: Layer, all: unknown[] = []) {
  const numbers = new NumberReader({ sample: [], positions: {} }, undefined);
  const read = contextValueReader(numbers, column, 0, all.map(String));
  const names = new Map(CONTEXT_TYPES[column] === 'text' ? Object.entries(classes) : []);
  const fields = new Fields();

  return (given: unknown, place: () => string): ContextValue => {
    if (given === null || given === undefined) return null;
    try {
      if (typeof given === 'object')
        throw new RowFault(`${column} ${quoted(JSON.stringify(given))} is not a single value`);
      const text = clean(String(given)).trim();
      const name = names.get(text);
      return name === undefined ? read(fields.set('', 0, [text])) : name;
    } catch (error) {
      throw error instanceof RowFault ? new InputError(`${place()}: ${error.reason}`) : error;
    }
  };
}

/** Names for a message: the first few of them. */
export const listed = (names: string[]): string =>
  names.slice(0, 40).join(', ') + (names.length > 40 ? ', …' : '');
