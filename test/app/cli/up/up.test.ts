import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { eventually } from '../../../support/eventually.js';
import { ownHome, quakeline, scratch, startCommand } from '../../../support/homes.js';
import { clientOf } from '../../../support/web.js';

// These start whole workers, which takes many times as long on a busy machine.
vi.setConfig({ testTimeout: 300_000 });

test('up --demo shows live alerts in a home of its own, and its schedule archives them', async () => {
  const cwd = scratch();
  const home = ownHome({}, join(cwd, '.quakeline-sample'));
  const ignored = {
    QUAKELINE_HOME: join(cwd, 'other'),
    KAFKA_BROKERS: 'not a broker',
    QUAKELINE_TARGET: 'none',
  };
  const up = startCommand(home, ['up', '--demo'], { cwd, env: ignored });
  await eventually(() => expect(up.output.stdout).toMatch(/machines +ALERT +S1 +Temperature too high/));

  const [, address, token] = /(http:\S+)\/sensors#write_token=(\S{32,})$/m.exec(up.output.stdout);
  const { post } = await clientOf(address);
  expect((await post('mute', { pipeline: 'machines', for: '1h', by: 'Ana' }, token)).status).toBe(200);

  // Another test's `up` may have been first to a port.
  const usual = { Kafka: 9092, MQTT: 1883, Redis: 6379, Temporal: 7233, 'Temporal UI': 8233 };
  for (const [label, port] of Object.entries(usual)) {
    const hasIt = new RegExp(`^${label}  +\\S*127.0.0.1:${port}\\b`, 'm').test(up.output.stdout);
    expect(hasIt, label).toBe(!up.output.stderr.includes(`Port ${port} is taken`));
  }

  await (await home.temporal()).schedule.getHandle('sensor-archive-daily').trigger();
  const query = [
    'query',
    '--format',
    'csv',
    `select distinct sensor from sensor_readings where sensor = 'S1'`,
  ];
  await eventually(async () => expect((await quakeline(home, query)).stdout).toBe('sensor\nS1\n'));
  expect((await up.stop()).code).toBe(0);
});

test('up ends with the name of the setting when a fixed port is taken', async () => {
  const other = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void other.close());
  await once(other, 'listening');
  const { port } = other.address();
  const { code, stderr } = await quakeline(ownHome(), ['up'], { env: { QUAKELINE_PORT_KAFKA: port } });
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining(`port ${port} is taken. Free it, or change ports.kafka`),
  ]);
});

test('without Java, up runs the batch side and says what is missing', async () => {
  const up = startCommand(ownHome(), ['up'], { env: { QUAKELINE_JAVA_BIN: process.execPath } });
  await eventually(() => expect(up.output.stdout).toContain('Quakeline is up'));
  expect(up.output.stdout).toMatch(/Sensors +off: .*found no Java 17.*set KAFKA_BROKERS/);
  expect((await up.stop()).code).toBe(0);
});
