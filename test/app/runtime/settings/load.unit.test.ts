import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isolatedConfig, loadConfig } from '../../../../app/runtime/settings/load.js';
import { save } from '../../../support/catalogue.js';
import { scratch } from '../../../support/homes.js';

const MARK = 'hunter2';

test.each([
  `temporal:\n  api_key: *${MARK}`,
  `temporal:\n  api_key: |${MARK}`,
  `temporal:\n  api_key: "\\U${MARK}x"`,
  `temporal: {api_key:${MARK}}`,
  `temporal:\n  api_key: "${MARK}\\n${MARK}"`,
  `database_url: mysql://ana:${MARK}@db`,
])('the mistake in %j is reported without the secret', (text) => {
  const config = save(text, join(scratch(), 'quakeline.yaml'));
  const load = () => loadConfig({ config }, {}, {});
  expect(load).toThrow(/quakeline.yaml/);
  expect(load).not.toThrow(MARK);
});

test('a variable for another kind of login is left alone', () => {
  const OIDC = {
    mechanism: 'OAUTHBEARER',
    token_url: 'http://127.0.0.1/token',
    client_id: 'quakeline',
    client_secret: 'three',
  };
  const saslOf = (sasl) => {
    const env = { KAFKA_USERNAME: 'ana', KAFKA_PASSWORD: 'one', KAFKA_CLIENT_SECRET: 'two' };
    return loadConfig({ config: save(JSON.stringify({ sensors: { kafka: { sasl } } })) }, {}, env).sensors
      .kafka.sasl;
  };
  expect(saslOf(undefined)).toEqual({ mechanism: 'PLAIN', username: 'ana', password: 'one' });
  expect(saslOf(OIDC)).toEqual({ ...OIDC, client_secret: 'two' });
});

test('a key or a client certificate lengthens the default heartbeat timeout, and no other', () => {
  const timeoutWith = (settings) => isolatedConfig('.', settings).sensors.heartbeat_timeout;
  expect(timeoutWith({})).toBe(10_000);
  expect(timeoutWith({ temporal: { tls_cert: 'a.pem', tls_key: 'a.key' } })).toBe(60_000);
  expect(timeoutWith({ 'temporal.api_key': 'a', 'sensors.heartbeat_timeout': '10s' })).toBe(10_000);
});

const withInput = (temperature) => ({ pipelines: { machines: { inputs: { temperature } } } });

test.each([
  [{ redis_url: 'redis://cache', redis_tls: { ca: 'ca.pem' } }, /redis_tls: needs .* rediss:/],
  [{ mqtt: { url: 'mqtt://broker', tls: { ca: 'ca.pem' } } }, /mqtt.tls: needs .* mqtts:/],
  [{ kafka: { sasl: { mechanism: 'OAUTHBEARER', client_id: 'a' } } }, /needs token_url/],
  [{ kafka: { sasl: { mechanism: 'OAUTHBEARER', token_comand: 'a' } } }, /Did you mean "token_command"/],
  [{ kafka: { sasl: { username: 'a' } } }, /sasl.password/],
  [
    { schema_registry: { url: 'http://registry', tls: { ca: 'ca.pem' } } },
    /schema_registry.tls: needs .* https:/,
  ],
  [
    withInput({ format: 'avro' }),
    /format: avro needs a schema file in schema, or else sensors.schema_registry.url/,
  ],
  [withInput({ Sensor_ID: 'a' }), /Did you mean "sensor"/],
  [withInput({ treshold: {} }), /Did you mean "thresholds"/],
  [withInput({ filter: {} }), /temperature.filter". The keys here are: topic, format/],
  [withInput({ thresholds: { high_temperature: { for: '1m' } } }), /for". The keys here are: above/],
  [
    withInput({ thresholds: { high_temperature: { sensors: { S1: { abvoe: 1 } } } } }),
    /Did you mean "above"/,
  ],
])('settings that cannot work are refused (%#)', (sensors, fault) => {
  expect(() => isolatedConfig('.', { sensors })).toThrow(fault);
});

test.each([
  [{ database_schema: 'a"; DROP TABLE x; --' }, /database_schema: expected lower-case/],
  [{ database_connections: 4 }, /database_connections: must be at least 5/],
])('cannot set %j', (settings, fault) => {
  expect(() => isolatedConfig('.', settings)).toThrow(fault);
});
