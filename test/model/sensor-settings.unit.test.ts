import { expect, test } from 'vitest';
import { pipelineNamed, sensorSettings } from '../../model/sensors/settings.js';

test('a setting changes one key of a default pipeline, and off removes', () => {
  const { pipelines } = sensorSettings.parse({
    pipelines: {
      river: 'off',
      warehouse: { join: 'off' },
      windows: { batch: { max_messages: 5, max_bytes: '10 KB' } },
    },
  });
  expect(Object.keys(pipelines)).toEqual(['warehouse', 'windows', 'machines']);
  expect(pipelines.warehouse.join).toBeUndefined();
  expect(pipelines.windows).toMatchObject({
    window: { size: 600_000 },
    batch: { max_messages: 5, max_bytes: 10_000 },
  });
});

test.each([
  [{ windows: { watermark: 300 } }, 'windows.watermark', /a number and a unit/],
  [{ windows: { window: { slide: '20m' } } }, 'windows.window.slide', /the size/],
  [
    { windows: { inputs: { value: { time: { zone: 'Mars/Base' } } } } },
    'windows.inputs.value.time.zone',
    /a zone/,
  ],
  [
    { windows: { inputs: { value: { time: { format: 'epoch' } } } } },
    'windows.inputs.value.time.format',
    /epoch_seconds/,
  ],
  [{ warehouse: { join: { right: 'wind' } } }, 'warehouse.join', /two inputs/],
  [
    { river: { inputs: { temperature: { sensor: '$key.id' } } } },
    'river.inputs.temperature.sensor',
    /\$key\.sensor/,
  ],
  [
    { river: { inputs: { temperature: { key_pattern: '(' } } } },
    'river.inputs.temperature.key_pattern',
    /regular/,
  ],
  [
    { machines: { inputs: { temperature: { thresholds: { high_temperature: { clear: 90 } } } } } },
    'machines.inputs.temperature.thresholds.high_temperature.clear',
    /safe side/,
  ],
])('%j is refused at %s', (pipelines, path, message) => {
  const [issue] = sensorSettings.safeParse({ pipelines }).error.issues;
  expect([issue.path.join('.'), issue.message]).toEqual([
    `pipelines.${path}`,
    expect.stringMatching(message),
  ]);
});

const rule = (settings) => ({ thresholds: { r: settings } });
test.each([
  [{ format: 'csv' }, 'columns', /names of its columns/],
  [{ format: 'csv', columns: ['id'] }, 'value', /v is not among the columns/],
  [{ columns: ['id', 'v'] }, 'columns', /goes with format: csv/],
  [{ schema: 'a.avsc' }, 'schema', /avro or protobuf/],
  [{ format: 'line', each: 'fields' }, 'each', /every line/],
  [{ sensor: ['id', '$parent.id'] }, 'sensor', /needs each/],
  [{ sensor: '$mqtt.0' }, 'sensor', /\$mqtt.2/],
  [{ when: { a: [] } }, 'when.a', /./],
  [{ states: { on: 1, ON: 2 } }, 'states', /two numbers/],
  [{ valid: { min: 2, max: 1 } }, 'valid.min', /above max/],
  [rule({ above: 1, rises: 1 }), 'thresholds.r', /one of above, below, rises and falls/],
  [rule({ rises: 1 }), 'thresholds.r.within', /span of time/],
  [rule({ above: 1, within: '1m' }), 'thresholds.r.within', /set hold/],
  [rule({ falls: 1, within: '1m', clear: 2 }), 'thresholds.r.clear', /safe side/],
  [rule({ above: 1, sensors: { a: { clear: 2 } } }), 'thresholds.r.sensors.a.clear', /safe side/],
])('the input %j is refused at %s', (input, path, message) => {
  const inputs = { m: { topic: 't', sensor: 'id', value: 'v', ...input } };
  expect(sensorSettings.safeParse({ pipelines: { p: { inputs } } }).error.issues).toMatchObject([
    { path: ['pipelines', 'p', 'inputs', 'm', ...path.split('.')], message: expect.stringMatching(message) },
  ]);
});

test('a zone is written as in the reading settings', () => {
  const given = { windows: { inputs: { value: { time: { zone: '+07:00' } } } } };
  expect(sensorSettings.parse({ pipelines: given }).pipelines.windows.inputs.value.time.zone).toBe(
    'UTC+07:00',
  );
});

test('an unknown pipeline is answered with the known ones', () => {
  expect(() => pipelineNamed(sensorSettings.parse({}), 'constructor')).toThrow(
    /warehouse, windows, machines, river/,
  );
});
