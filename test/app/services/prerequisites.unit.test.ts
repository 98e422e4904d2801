import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { JAVA, MAVEN } from '../../../app/services/java.js';
import { kafka } from '../../../app/services/kafka.js';
import { obtain, outOfReach } from '../../../app/services/prerequisites.js';
import { obtainPython, PYTHON } from '../../../app/services/python.js';
import { bareMachine } from '../../support/bare-machine.js';
import { quakeline, scratch, testHome } from '../../support/homes.js';
import { log, provide } from '../../support/programs.js';

beforeEach(() => void vi.spyOn(log, 'info').mockImplementation(() => {}));
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

/** Puts this process on a bare machine, with the given shell scripts as its programs. */
function onMachine(scripts = {}) {
  const env = bareMachine();
  for (const [name, script] of Object.entries(scripts))
    writeFileSync(join(env.PATH, name), `#!/bin/sh\n${script}\n`, { mode: 0o755, flag: 'wx' });
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  return env;
}

test('the demo names all that is missing in one command, before it starts or downloads anything', async () => {
  const [cwd, env] = [scratch(), bareMachine()];
  const { code, stderr } = await quakeline(testHome(), ['up', '--demo'], { cwd, env });
  expect(code).toBe(1);
  expect(stderr.match(/apt-get install [^`]*/g)).toEqual([
    expect.stringMatching(
      /^apt-get install python3-pip default-jre-headless maven redis-server( mosquitto)?$/,
    ),
  ]);
  expect([env.QUAKELINE_CACHE, join(cwd, '.quakeline-sample/services')].filter(existsSync)).toEqual([]);
});

test('Kafka names both Java and Maven, and never runs apt-get', async () => {
  const { PATH } = onMachine({ java: 'echo openjdk 11.0.2', 'apt-get': 'touch "$0.ran"' });
  await expect(kafka.prepare({ folder: scratch(), log })).rejects.toThrow(
    /found no Java 17 or later, no Maven.*apt-get install default-jre-headless maven`\. Or set KAFKA_BROKERS/,
  );
  expect(existsSync(join(PATH, 'apt-get.ran'))).toBe(false);
});

test("the machine's own program is used, and one that a variable names is never replaced", async () => {
  const { PATH } = onMachine({ java: 'echo openjdk 21.0.1', micromamba: 'exit 1' });
  expect(await obtain(JAVA, log)).toBe(join(PATH, 'java'));
  vi.stubEnv('QUAKELINE_JAVA_BIN', process.execPath);
  await expect(obtain(JAVA, log)).rejects.toThrow('found no Java 17 or later in QUAKELINE_JAVA_BIN');
});

test('without micromamba, uv puts Python into the cache, or its failure is explained', async () => {
  const { QUAKELINE_CACHE } = onMachine({ uv: 'mkdir "$UV_PYTHON_INSTALL_DIR/cpython-3.13.1-linux"' });
  expect(await outOfReach([PYTHON, MAVEN])).toEqual([MAVEN]);
  expect(await obtainPython('True', log)).toBe(
    join(QUAKELINE_CACHE, 'python-uv-3.13/cpython-3.13.1-linux/bin/python3'),
  );
  onMachine({ uv: 'echo no route >&2; exit 1' });
  await expect(obtainPython('True', log)).rejects.toThrow(/Python 3.13.*QUAKELINE_PYTHON.*no route/s);
});

test("the tests install Debian's packages as root, all at once, and tell anyone else the command", async () => {
  const absent = { name: 'browser', debian: 'browser', find: () => undefined };
  const { PATH } = onMachine({ 'apt-get': 'echo "$@" >> "$0.ran"' });
  const asUser = vi.spyOn(process, 'getuid').mockReturnValue(1000);
  await expect(provide([MAVEN, absent])).rejects.toThrow('`sudo apt-get install maven browser`');
  expect(existsSync(join(PATH, 'apt-get.ran'))).toBe(false);

  asUser.mockReturnValue(0);
  // This apt-get installs nothing.
  await expect(provide([MAVEN, absent])).rejects.toThrow('found no');
  expect(readFileSync(join(PATH, 'apt-get.ran'), 'utf8')).toMatch(/^update.*\ninstall .* maven browser\n/);
});
