import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../adapters/files/package-path.js';
import { loadConfig } from '../app/runtime/settings/load.js';
import { VARIABLES } from '../app/runtime/settings/schema.js';
import { STAR } from '../model/earthquakes/star.js';
import { SENSOR_ARCHIVE } from '../model/sensors/archive.js';
import { ask, run, save } from './support/catalogue.js';
import { testHome } from './support/homes.js';

const paths = [
  'README.md',
  ...readdirSync(packagePath('docs'), { recursive: true }).map((name) => `docs/${name}`),
];
const pages = new Map(
  paths.filter((path) => path.endsWith('.md')).map((path) => [path, readFileSync(packagePath(path), 'utf8')]),
);
const manual = [...pages.values()].join('\n');
const examples = (language) =>
  [...manual.matchAll(new RegExp(`\`\`\`${language}\n([^\`]*)\`\`\``, 'g'))].map(([, text]) => text);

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
    return [`## ${name}`, '', description, '', ...markdownTable([['column', 'type', ''], ...rows])].join(
      '\n',
    );
  });
  const opening =
    '# Tables\n\nThe published tables of [the star](../earthquakes/schema.md) and of [the sensor archive](../sensors/pipelines.md#archive-and-retention).';
  await expect(`${[opening, ...sections].join('\n\n')}\n`).toMatchFileSnapshot(
    packagePath('docs/running/tables.md'),
  );
});

test('every link leads to a file, and to a heading in it', () => {
  const anchorsOf = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...pages].flatMap(([path, text]) =>
    [...text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(path), file) : path;
        return !existsSync(packagePath(target)) || (anchor && !anchorsOf(pages.get(target)).includes(anchor));
      })
      .map(([link]) => `${path}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test('every variable is in the manual, and every example of settings is valid', () => {
  expect(Object.keys(VARIABLES).filter((name) => !manual.includes(name))).toEqual([]);
  expect(examples('yaml').length).toBeGreaterThan(5);
  for (const example of examples('yaml'))
    expect(() => loadConfig({ config: save(example) }, {}, {}), example).not.toThrow();
});

test('every example query has an answer on the sample', async () => {
  const home = testHome();
  await run(home, packagePath('data'));
  expect(examples('sql').length).toBeGreaterThan(2);
  for (const example of examples('sql'))
    expect((await ask(home, example)).length, example).toBeGreaterThan(1);
});
