import { createHash } from 'node:crypto';
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { packagePath } from '../../adapters/files/package-path.js';
import { installOnce, pinned } from './cache.js';
import { findProgram, runProgram } from './programs.js';

const COPY_JARS = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
export const OLDEST_JAVA = 17;

export async function findJava(): Promise<string> {
  const java = findProgram('java', 'QUAKELINE_JAVA_BIN');
  const said = java ? await runProgram(java, ['--version']).catch(() => '') : '';
  if (java && Number(/^\S+ (\d+)/m.exec(said)?.[1]) >= OLDEST_JAVA) return java;
  throw new Error(`found no Java ${OLDEST_JAVA} or later`);
}

async function checkJars(folder: string, checksums: string): Promise<void> {
  const expected = new Set((await readFile(checksums, 'utf8')).trim().split(/\r?\n/));
  for (const jar of await readdir(folder)) {
    const digest = createHash('sha256').update(await readFile(join(folder, jar)));
    if (!expected.delete(`${digest.digest('hex')}  ${jar}`)) throw new Error(`${jar} is not in ${checksums}`);
  }
  if (expected.size > 0) throw new Error(`Maven left out ${[...expected].join(', ')}`);
}

/** The folder of the jars that `pins/<program>.xml` names. Each must match its pinned checksum. */
export async function installJars(program: string, log: Logger): Promise<string> {
  const { path, name } = pinned(`${program}.sha256`);
  const installed = await installOnce(name, log, async (folder) => {
    const maven = findProgram('mvn', 'QUAKELINE_MAVEN_BIN');
    if (!maven) throw new Error(`found no Maven (mvn) to download ${program} with`);
    const pom = join(folder, 'pom.xml');
    await writeFile(pom, await readFile(packagePath('pins', `${program}.xml`)));
    await runProgram(maven, ['--batch-mode', '--quiet', COPY_JARS, '-DoutputDirectory=jars'], {
      cwd: folder,
    });
    await checkJars(join(folder, 'jars'), path);
  });
  return join(installed, 'jars');
}
