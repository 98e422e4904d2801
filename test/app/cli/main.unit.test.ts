import { join } from 'node:path';
import { expect, test } from 'vitest';
import { save } from '../../support/catalogue.js';
import { quakeline, scratch, testHome } from '../../support/homes.js';

const home = testHome();

test('wrong usage and wrong settings exit with 2', async () => {
  const config = save('\nkeep_run: 5\n', join(scratch(), 'quakeline.yaml'));
  const [flag, key] = await Promise.all([
    quakeline(home, ['run', '--target', 'moon']),
    quakeline(home, ['run', '--config', config]),
  ]);
  expect([flag.code, key.code]).toEqual([2, 2]);
  expect(key.stderr).toContain('line 2: unknown key "keep_run". Did you mean "keep_runs"?');
});
