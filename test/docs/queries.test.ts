import { expect, test } from 'vitest';
import { packagePath } from '../../adapters/files/package-path.js';
import { ask, run } from '../support/catalogue.js';
import { testHome } from '../support/homes.js';
import { examples } from './manual.js';

test('every example query has an answer on the sample', async () => {
  const home = testHome();
  await run(home, packagePath('data'));
  expect(examples('sql').length).toBeGreaterThan(2);
  for (const example of examples('sql'))
    expect((await ask(home, example)).length, example).toBeGreaterThan(1);
});
