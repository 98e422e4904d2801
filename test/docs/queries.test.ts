import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../adapters/files/package-path.js';
import { ask, run, save, saveSql } from '../support/catalogue.js';
import { testHome } from '../support/homes.js';
import { blocksOf, examples, pages } from './manual.js';

test('every example query has an answer on the sample, with one report from another source', async () => {
  const home = testHome();
  const secondSource = save('time,lat,lon,mag\n2018-02-07T01:26:14Z,34.5,-118.7,2.1\n');
  const own = (folder) =>
    saveSql(
      Object.fromEntries(
        blocksOf(pages.get('docs/earthquakes/models.md')).flatMap(({ file, text }) =>
          file?.startsWith(folder) ? [[basename(file, '.sql'), text]] : [],
        ),
      ),
    );
  const { tables } = await run(home, [packagePath('data'), secondSource], {
    models: own('models'),
    checks: own('checks'),
  });
  expect(tables.strong_by_country).toBeGreaterThan(1);
  expect(examples('sql').length).toBeGreaterThan(2);
  for (const example of examples('sql'))
    expect((await ask(home, example)).length, example).toBeGreaterThan(1);
});
