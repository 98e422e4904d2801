import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './homes.js';

const LEFT_OUT = /^(python|pip|uv$|java|mvn|redis|mosquitto|micromamba|temporal|fake-gcs|apt-get|node$)/;

/** The variables of a machine that has Node, the usual tools and the given programs, and an empty cache. */
export function bareMachine(programs = {}) {
  const folder = scratch();
  const bin = join(folder, 'bin');
  mkdirSync(bin);
  const tools = readdirSync('/usr/bin').filter((name) => !LEFT_OUT.test(name));
  const links = {
    ...Object.fromEntries(tools.map((name) => [name, `/usr/bin/${name}`])),
    node: process.execPath,
  };
  for (const [name, path] of Object.entries({ ...links, ...programs })) symlinkSync(path, join(bin, name));
  const named = Object.keys(process.env).filter((name) =>
    /^QUAKELINE_(\w+_BIN|PYTHON|CONDA_FORGE)$/.test(name),
  );
  return {
    ...Object.fromEntries([...named, 'JAVA_HOME'].map((name) => [name, ''])),
    PATH: bin,
    PYENV_ROOT: folder,
    QUAKELINE_CACHE: join(folder, 'cache'),
    MAVEN_OPTS: `-Dmaven.repo.local=${join(folder, 'maven')}`,
  };
}
