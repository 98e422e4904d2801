import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readdir, readFile, realpath, writeFile } from 'node:fs/promises';
import { delimiter, dirname, join } from 'node:path';
import type { Logger } from 'pino';
import { packagePath } from '../../adapters/files/package-path.js';
import { installOnce, pinned } from './cache.js';
import { fromCondaForge } from './conda-forge.js';
import { obtain, type Prerequisite } from './prerequisites.js';
import { findProgram, runProgram } from './programs.js';

const COPY_JARS = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
const OLDEST_JAVA = 17;

export const JAVA: Prerequisite = {
  name: `Java ${OLDEST_JAVA} or later`,
  debian: 'default-jre-headless',
  async find() {
    const java = findProgram('java', 'QUAKELINE_JAVA_BIN');
    const said = java ? await runProgram(java, ['--version']).catch(() => '') : '';
    if (Number(/^\S+ (\d+)/m.exec(said)?.[1]) >= OLDEST_JAVA) return java;
    if (process.env.QUAKELINE_JAVA_BIN) throw new Error(`found no ${JAVA.name} in QUAKELINE_JAVA_BIN`);
    return undefined;
  },
  ...fromCondaForge('java', 'java'),
};

export const MAVEN: Prerequisite = {
  name: 'Maven',
  debian: 'maven',
  find: () => findProgram('mvn', 'QUAKELINE_MAVEN_BIN'),
  ...fromCondaForge('maven', 'mvn'),
};

const BUNDLES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt'];

// keytool takes one certificate a call, and a bundle has some 150.
const CONVERT = `
import java.io.*;
class Convert {
  public static void main(String[] args) throws Exception {
    var store = java.security.KeyStore.getInstance("JKS");
    store.load(null, null);
    var factory = java.security.cert.CertificateFactory.getInstance("X.509");
    for (var certificate : factory.generateCertificates(new FileInputStream(args[0])))
      store.setCertificateEntry("ca" + store.size(), certificate);
    try (var out = new FileOutputStream(args[1])) { store.store(out, new char[0]); }
  }
}`;

/**
 * A fetched Java has authorities of its own, and would refuse a company's proxy or mirror that the machine trusts.
 * This gives the flags with which one that runs in `folder` trusts what the machine does.
 */
async function trustSystemAuthorities(java: string, folder: string): Promise<string> {
  const bundle = [process.env.SSL_CERT_FILE ?? '', ...BUNDLES].find(existsSync);
  if (!bundle) return '';
  await writeFile(join(folder, 'Convert.java'), CONVERT);
  await runProgram(java, [join(folder, 'Convert.java'), bundle, join(folder, 'trusted.jks')]);
  return '-Djavax.net.ssl.trustStore=trusted.jks';
}

/** Makes Maven, run in `folder`, use the Java that we do. */
async function mavenEnvironment(folder: string, log: Logger): Promise<NodeJS.ProcessEnv> {
  const { env } = process;
  const own = await JAVA.find();
  if (own) return { ...env, PATH: `${env.PATH}${delimiter}${dirname(own)}` };
  const java = await obtain(JAVA, log);
  const flags = await trustSystemAuthorities(java, folder);
  const home = dirname(dirname(await realpath(java)));
  return { ...env, JAVA_HOME: home, MAVEN_OPTS: `${flags} ${env.MAVEN_OPTS ?? ''}` };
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
    const maven = await obtain(MAVEN, log);
    await writeFile(join(folder, 'pom.xml'), await readFile(packagePath('pins', `${program}.xml`)));
    await runProgram(maven, ['--batch-mode', '--quiet', COPY_JARS, '-DoutputDirectory=jars'], {
      cwd: folder,
      env: await mavenEnvironment(folder, log),
    });
    await checkJars(join(folder, 'jars'), path);
  });
  return join(installed, 'jars');
}
