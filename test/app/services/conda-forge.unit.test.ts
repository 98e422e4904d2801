import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { installCondaForge } from '../../../app/services/conda-forge.js';
import { scratch } from '../../support/homes.js';

afterEach(() => void vi.unstubAllEnvs());

const log = { info() {}, warn: vi.fn() };

test('a failed install from conda-forge is reported and gives way to the other build, but Ctrl-C does not', async () => {
  const folder = scratch();
  const installWith = (script) => {
    writeFileSync(join(folder, 'micromamba'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    return installCondaForge('temporal', log, folder);
  };
  vi.stubGlobal('process', { ...process, platform: 'linux', arch: 'x64' });
  onTestFinished(() => void vi.unstubAllGlobals());
  vi.stubEnv('PATH', folder);
  vi.stubEnv('QUAKELINE_CONDA_FORGE', '');
  expect(await installWith('echo no such build >&2; exit 1')).toBeUndefined();
  expect(log.warn).toHaveBeenCalledWith(expect.stringMatching(/QUAKELINE_CONDA_FORGE=off.*no such build/s));
  // The two ways in which micromamba ends on Ctrl-C. Neither may count as installed.
  for (const script of ['exit 0', 'echo critical libmamba Thread interrupted >&2; exit 1'])
    await expect(installWith(script)).rejects.toThrow('interrupted');
});
