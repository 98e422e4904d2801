import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../../app/services/cache.js';
import { withLock } from '../../app/services/lock.js';
import { findProgram, runProgram } from '../../app/services/programs.js';

/** The path of a program. Where it is missing, root installs it, and anyone else is told how. */
export async function debianProgram(name, debianPackage = name, variable = undefined) {
  // An ordinary user's PATH lacks /usr/sbin.
  const find = () => findProgram(name, variable) ?? [`/usr/sbin/${name}`].find(existsSync);
  if (!find() && process.getuid?.() === 0 && findProgram('apt-get')) {
    await withLock(join(cacheFolder(), 'apt'), async () => {
      const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
      await runProgram('apt-get', ['update', '-qq'], { env });
      await runProgram('apt-get', ['install', '-y', '-qq', '--no-install-recommends', debianPackage], {
        env,
      });
    });
  }
  const path = find();
  if (!path)
    throw new Error(`This test needs ${name}. Install it with: sudo apt-get install ${debianPackage}`);
  return path;
}
