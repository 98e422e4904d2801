import {
  CONTEXT_TYPES,
  type ContextColumn,
  type ContextKind,
  type ContextRow,
  type ContextValue,
  contextColumns,
} from '../../../model/earthquakes/input.js';
import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { type Fields, isEmpty } from '../../text/fields.js';
import type { Table } from './table.js';
import { coordinateReader } from './values/coordinates.js';
import { NumberReader } from './values/numbers.js';

type ValueReader = (fields: Fields) => ContextValue;

/** Reads the column `name` from the field `index`. `sample` holds some of its values. */
export function contextValueReader(
  numbers: NumberReader,
  name: ContextColumn,
  index: number,
  sample: string[],
): ValueReader {
  const type = CONTEXT_TYPES[name];
  if (type === 'int') return (fields) => numbers.count(fields, index, name);
  if (type === 'float') return (fields) => numbers.float(fields, index, name, name === 'population_density');
  // Among two-letter plate codes, NA is North America.
  const coded = name === 'tectonic_plate' && sample.some((value) => /^(?!NA)[A-Z]{2}$/.test(value));
  return (fields) => {
    const value = fields.get(index);
    return isEmpty(value) && !(coded && value === 'NA') ? null : value;
  };
}

export function contextReader(table: Table, kind: ContextKind, settings: FileSettings, used: Set<number>) {
  for (const name of ['latitude', 'longitude', ...contextColumns(kind)] as const)
    used.add(table.positions[name] ?? -1);
  const numbers = new NumberReader(table, settings.decimal_mark);
  const latitudeOf = coordinateReader(table, numbers, 'latitude', used);
  const longitudeOf = coordinateReader(table, numbers, 'longitude', used);

  const [first, second] = contextColumns(kind).map((name) => {
    const index = table.positions[name] ?? -1;
    return contextValueReader(
      numbers,
      name,
      index,
      table.sample.map((row) => row[index] ?? ''),
    );
  }) as [ValueReader, ValueReader];

  return (fields: Fields): ContextRow => ({
    latitude: latitudeOf(fields),
    longitude: longitudeOf(fields),
    first: first(fields),
    second: second(fields),
  });
}
