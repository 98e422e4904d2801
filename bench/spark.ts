import { join } from 'node:path';
import { packagePath } from '../adapters/files/package-path.js';
import { installOnce, pinned } from '../app/services/cache.js';
import { installJars, JAVA } from '../app/services/java.js';
import { findProgram, runProgram } from '../app/services/programs.js';
import { findPython } from '../app/services/python.js';
import type { Program, Rig } from './rig.js';

export const peerFile = (name: string): string => packagePath('bench/peers', name);

export interface Peer {
  url: string;
  psql(file: string, cwd?: string): Promise<void>;
  spark(script: string, ...args: string[]): Program;
}

/** Installs Spark, and gives it a database of its own on the rig's Postgres. */
export async function preparePeer(rig: Rig): Promise<Peer> {
  const { log } = rig.home;
  const python = await findPython('sys.version_info >= (3, 11) and importlib.util.find_spec("pip")');
  if (!python || !findProgram('psql') || !(await JAVA.find()))
    throw new Error('The peer needs Python 3.11 with pip, Java 17 or later, and psql (postgresql-client).');
  const { name, path } = pinned('spark.txt');
  const install = ['-m', 'pip', 'install', '--quiet', '--require-hashes', '-r', path, '--target'];
  const pyspark = await installOnce(name, log, (folder) => runProgram(python, [...install, folder]));
  const jars = await installJars('spark-jars', log);

  await (await rig.home.database()).query('CREATE DATABASE peer');
  const url = Object.assign(new URL(await rig.home.databaseUrl()), { pathname: '/peer' });
  const env = {
    PYTHONPATH: pyspark,
    PYTHONDONTWRITEBYTECODE: '1',
    PYSPARK_PYTHON: python,
    SPARK_HOME: join(pyspark, 'pyspark'),
    SPARK_LOCAL_IP: '127.0.0.1',
    // Last on the class path, so that Spark's own copy of a library wins.
    SPARK_DIST_CLASSPATH: join(jars, '*'),
    JDBC_URL: `jdbc:postgresql://${url.host}/peer?user=${url.username}&password=${url.password}`,
  };
  return {
    url: url.href,
    psql: (file, cwd) =>
      rig.start('psql', ['-X', '-1', '-v', 'ON_ERROR_STOP=1', '-f', peerFile(file), url.href], { cwd }).ended,
    spark: (script, ...args) => rig.start(python, [peerFile(script), ...args], { env }),
  };
}
