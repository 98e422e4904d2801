import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { withScratch } from '../../../adapters/files/scratch.js';
import { scratch } from '../../support/homes.js';

test("the folder of a process that has ended is removed, and a live one's stays", async () => {
  const temporary = scratch();
  vi.stubEnv('TMPDIR', temporary);
  onTestFinished(() => void vi.unstubAllEnvs());
  const ended = spawnSync(process.execPath, ['--version']).pid;

  await withScratch(async (folder) => {
    const live = basename(folder);
    mkdirSync(join(temporary, live.replace(/\d+(?=-\w{6}$)/, `${ended}`), 'parts'), { recursive: true });
    expect(readdirSync(temporary)).toHaveLength(2);
    await withScratch(async () => {});
    expect(readdirSync(temporary)).toEqual([live]);
  });
  expect(readdirSync(temporary)).toEqual([]);
});
