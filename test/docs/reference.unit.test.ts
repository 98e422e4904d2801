import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../adapters/files/package-path.js';
import { loadConfig } from '../../app/runtime/settings/load.js';
import { VARIABLES } from '../../app/runtime/settings/schema.js';
import { STAR } from '../../model/earthquakes/star.js';
import { SENSOR_ARCHIVE } from '../../model/sensors/archive.js';
import { save } from '../support/catalogue.js';
import { scratch } from '../support/homes.js';
import { blocksOf, examples, pages } from './manual.js';

/** The lines of a table, aligned as the formatter would. */
function markdownTable(rows) {
  const widths = rows[0].map((_, i) => Math.max(...rows.map((row) => row[i].length)));
  const rule = widths.map((width) => '-'.repeat(width));
  return rows
    .toSpliced(1, 0, rule)
    .map((row) => `| ${row.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`);
}

test('tables.md is what the descriptions of the tables say (write it anew with vitest --update)', async () => {
  const sections = [...STAR.tables, ...SENSOR_ARCHIVE.tables].map(({ name, description, columns }) => {
    const rows = Object.entries(columns).map(([column, { type, required, description, references }]) => {
      const link = references ? ` A key of \`${references}\`.` : '';
      return [`\`${column}\``, required ? type : `${type} or null`, description + link];
    });
    return [
      `## ${name}`,
      '',
      description,
      '',
      ...markdownTable([['Column', 'Type', 'Description'], ...rows]),
    ].join('\n');
  });
  const opening = [
    '# Tables',
    'These are the published tables of [the star schema](../earthquakes/schema.md) and of [the sensor archive](../sensors/archive.md).',
  ];
  await expect(`${[...opening, ...sections].join('\n\n')}\n`).toMatchFileSnapshot(
    packagePath('docs/running/tables.md'),
  );
});

test('every variable is in the manual', () => {
  const manual = [...pages.values()].join('\n');
  expect(Object.keys(VARIABLES).filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});

test('every example of settings is valid', () => {
  expect(examples('yaml').length).toBeGreaterThan(15);
  const folder = scratch();
  for (const { file, text } of blocksOf(pages.get('docs/sensors/cold-store.md')))
    if (file) save(text, join(folder, file));
  for (const example of examples('yaml'))
    expect(
      () => loadConfig({ config: save(example, join(folder, 'quakeline.yaml')) }, {}, {}),
      example,
    ).not.toThrow();
});
