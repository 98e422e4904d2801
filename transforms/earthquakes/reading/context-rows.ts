import { CONTEXT_COLUMNS, type ContextKind, type ContextRow } from '../../../model/earthquakes/input.js';
import type { Column, FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { type Fields, isEmpty } from './fields.js';
import type { Table } from './table.js';
import { coordinateReader } from './values/coordinates.js';
import { NumberReader } from './values/numbers.js';

type ValueReader = (fields: Fields) => number | string | null;

export function contextReader(table: Table, kind: ContextKind, settings: FileSettings) {
  const numbers = new NumberReader(table, settings.decimal_mark);
  const latitudeOf = coordinateReader(table, numbers, 'latitude');
  const longitudeOf = coordinateReader(table, numbers, 'longitude');

  const [first, second] = Object.entries(CONTEXT_COLUMNS[kind]).map(([name, type]): ValueReader => {
    const index = table.positions[name as Column] ?? -1;
    if (type === 'int') return (fields) => numbers.count(fields, index, name);
    if (type === 'float')
      return (fields) => numbers.float(fields, index, name, name === 'population_density');
    // Among two-letter plate codes, NA is North America.
    const coded =
      name === 'tectonic_plate' && table.sample.some((row) => /^(?!NA)[A-Z]{2}$/.test(row[index] ?? ''));
    return (fields) => {
      const value = fields.get(index);
      return isEmpty(value) && !(coded && value === 'NA') ? null : value;
    };
  }) as [ValueReader, ValueReader];

  return (fields: Fields): ContextRow => ({
    latitude: latitudeOf(fields),
    longitude: longitudeOf(fields),
    first: first(fields),
    second: second(fields),
  });
}
