import { expect, test } from 'vitest';
import { allStatements, sql } from '../../../adapters/sql/statements.js';
import { STAR } from '../../../model/earthquakes/star.js';
import { SENSOR_ARCHIVE } from '../../../model/sensors/archive.js';
import { EVENT_KINDS } from '../../../model/sensors/events.js';
import { filesUnder, read } from '../../support/package-files.js';

const source = ['activities', 'adapters', 'app', 'bench']
  .flatMap(filesUnder)
  .filter((path) => path.endsWith('.ts'))
  .map(read)
  .join('\n');
const found = (pattern) => [...new Set(Array.from(source.matchAll(pattern), (match) => match[1]))];

const defined = allStatements().map(([name]) => name);

/** The names that the source puts together, by their pattern. */
const COMPUTED = {
  '*/views/*': [STAR, SENSOR_ARCHIVE].flatMap(({ name, views }) =>
    views.map((view) => `${name}/views/${view}`),
  ),
  'migrations/*': defined.filter((name) => name.startsWith('migrations/')),
  'star/*': defined.filter((name) => name.startsWith('star/')),
  'sensors/archive/*': SENSOR_ARCHIVE.tables.map(({ name }) => `sensors/archive/${name}`),
  'sensors/feed/*': EVENT_KINDS.map((kind) => `sensors/feed/${kind}`),
};

const used = new Set([
  ...found(/\bsql\(\s*'([^']*)'/g),
  ...found(/'((?:api|earthquakes|notify|schema|sensors|upgrade|warehouse)\/[\w/-]+)'/g),
  ...Object.values(COMPUTED).flat(),
]);

test('every name in the source is a statement', () => {
  expect([...used].filter((name) => !defined.includes(name))).toEqual([]);
});

test('no name is put together out of sight of these tests', () => {
  const patterns = found(/\bsql\(\s*`([^`]*)`/g).map((name) => name.replace(/\$\{.*?\}/g, '*'));
  expect(new Set(patterns)).toEqual(new Set(Object.keys(COMPUTED)));
});

test('every statement is used, and has a name of its own', () => {
  expect(defined.filter((name, at) => !used.has(name) || defined.indexOf(name) < at)).toEqual([]);
});

test('a section runs from its name to the next, with its slots filled', () => {
  expect(sql('schema/create', { schema: 'quakes' })).toBe(
    '-- Makes the schema that holds our tables.\nCREATE SCHEMA "quakes"',
  );
  expect(() => sql('schema/create')).toThrow('The statement schema/create needs {{schema}}');
  expect(() => sql('schema/make')).toThrow('sql/ has no statement schema/make');
});
