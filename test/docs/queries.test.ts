import { expect, test } from 'vitest';
import { packagePath } from '../../adapters/files/package-path.js';
import { ask, run, save } from '../support/catalogue.js';
import { testHome } from '../support/homes.js';
import { examples } from './manual.js';

test('every example query has an answer on the sample, with one report from another source', async () => {
  const home = testHome();
  const secondSource = save('time,lat,lon,mag\n2018-02-07T01:26:14Z,34.5,-118.7,2.1\n');
  await run(home, [packagePath('data'), secondSource]);
  expect(examples('sql').length).toBeGreaterThan(2);
  for (const example of examples('sql'))
    expect((await ask(home, example)).length, example).toBeGreaterThan(1);
});
