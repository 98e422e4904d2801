import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { openSchemas } from '../../../adapters/schemas/schemas.js';
import { messagesIn } from '../../../transforms/sensors/record-lines.js';
import { suggestPipelines } from '../../../transforms/sensors/suggest/suggest.js';
import { message } from './batches.js';
import { CASES } from './cases.js';

const suggest = (messages) => suggestPipelines(messages, { schemas: openSchemas(), now: Date.UTC(2026, 0) });
const ofCase = (start) =>
  CASES.find(({ name }) => name.startsWith(start)).records.map(({ value }) => message('t', value));
const inFile = (text) => messagesIn(text.split('\n'), 't', false);
const inputsOf = async (messages) => parse(await suggest(messages)).sensors.pipelines.t.inputs;
const node = (kind) => ({ each: '$value', when: { kind }, sensor: 'node', value: 'v' });
const line = (measurement, field) => ({
  format: 'line',
  when: { measurement },
  sensor: 'tags.room',
  value: `fields.${field}`,
  time: { from: 'time', format: 'epoch_nanos' },
});

test.each([
  [
    'a gateway',
    ofCase('a gateway sends'),
    {
      c: {
        each: 'samples',
        sensor: '$parent.gateway',
        value: 'c',
        time: { from: 't', format: 'epoch_seconds' },
      },
    },
  ],
  [
    'a list of kinds',
    ofCase('the message is a list'),
    { temp: node('temp'), rh: node('rh'), volt: node('volt') },
  ],
  [
    'other messages',
    ofCase('a topic also'),
    { c: { when: { type: ['report', 'heartbeat'] }, sensor: 'id', value: 'c' } },
  ],
  [
    'a switch',
    ofCase('a switch'),
    { wet: { sensor: 'id', value: 'wet', states: { true: 1, false: 0, on: 1, off: 0 } } },
  ],
  [
    'a null time',
    ofCase('a gateway with no'),
    { c: { sensor: 'id', value: 'c', time: { from: ['at', '$timestamp'] } } },
  ],
  [
    'line protocol',
    ofCase('InfluxDB'),
    { temp: line('air', 'temp'), rh: line('air', 'rh'), w: line('power', 'w') },
  ],
  [
    'CSV',
    ofCase('a logger'),
    {
      column3: {
        format: 'csv',
        columns: ['column1', 'column2', 'column3'],
        sensor: 'column2',
        value: 'column3',
        time: { from: 'column1' },
      },
    },
  ],
  [
    'ids within a model',
    inFile('{"model":"TH","id":7,"channel":1,"c":3}'),
    { c: { sensor: ['model', 'id', 'channel'], value: 'c' } },
  ],
  [
    'tags before a name',
    inFile('{"name":"cpu","tags":{"host":"a"},"use":3}'),
    { use: { sensor: 'tags.host', value: 'use' } },
  ],
  [
    'values beside a list',
    inFile('{"device_id":"A","c":3,"rx":[{"rssi":-9}]}'),
    {
      c: { sensor: 'device_id', value: 'c' },
      rssi: { each: 'rx', sensor: '$parent.device_id', value: 'rssi' },
    },
  ],
  [
    'CSV with a header',
    inFile('Levels\nStation;Level cm;\nA;1,5;\nB;2;'),
    {
      level_cm: {
        format: 'csv',
        columns: ['Station', 'Level cm'],
        separator: ';',
        sensor: 'Station',
        value: 'Level cm',
      },
    },
  ],
  [
    'bare numbers from MQTT',
    [message('t', '4.5', { key: 'site', mqttTopic: 't/site/p1' })],
    { value: { sensor: '$mqtt', value: '$value' } },
  ],
  [
    'one message over many lines',
    inFile('{\n "msgId": "x",\n "deviceName": "A",\n "a: #b\\n": { "2": 1 }\n}'),
    { a_b_2: { sensor: 'deviceName', value: 'a: #b\n.2' } },
  ],
])('%s', async (_, messages, expected) => {
  const withTopic = Object.entries(expected).map(([metric, input]) => [metric, { topic: 't', ...input }]);
  expect(await inputsOf(messages)).toEqual(Object.fromEntries(withTopic));
});

test('it says what its settings make of the sample, and keeps clear of the default pipelines', async () => {
  const text = await suggest(ofCase('a gateway sends').map((one) => ({ ...one, topic: 'river' })));
  expect(text).toMatch(
    /Messages: 1, readings: 2, rejected: 1.*\n.*"broken", not a number\n.*Sensors: 1 .*\n +river_2:/,
  );
});

const over = (topics, value) => topics.map((mqttTopic) => message('t', value, { mqttTopic }));
const each = (names, payloadOf) => names.map((name) => message('t', payloadOf(name)));
const SHELLY = { id: 0, source: 'init', apower: 3 };

test.each([
  ['Shelly', over(['plug-a/status/switch:0', 'plug-b/status/switch:0'], SHELLY), '$mqtt'],
  ['one Shelly', over(['plug-a/status/switch:0'], SHELLY), '$mqtt'],
  ['Shelly by key', ['a', 'b'].map((key) => message('t', SHELLY, { key })), ['id', '$key']],
  ['Tasmota', over(['tele/a/SENSOR', 'tele/b/SENSOR'], { DS18B20: { Id: '03f', Temperature: 3 } }), '$mqtt'],
  ['ESPHome', over(['a/state', 'b/state'], { id: 'sensor-temp', value: 2 }), ['id', '$mqtt']],
  [
    'Zigbee2MQTT',
    each(['0x0a', '0x0b'], (ieeeAddr) => ({ c: 3, device: { manufacturerID: 4151, ieeeAddr } })),
    'device.ieeeAddr',
  ],
  [
    'The Things Stack',
    ['a', 'b'].flatMap((id) =>
      over([`v3/app/devices/${id}/up`], { end_device_ids: { device_id: id }, c: 3 }),
    ),
    'end_device_ids.device_id',
  ],
  ['a type for a name', each([...'abab'], (room) => ({ sensor: 'bme280', room, c: 3 })), ['sensor', 'room']],
  [
    'a type, on several devices',
    each([...'abab'], (device) => ({ sensor: 'bme280', device, c: 3 })),
    ['sensor', 'device'],
  ],
  [
    'a probe on each node',
    each([...'abab'], (node) => ({ sensor_id: 't1', node, c: 3 })),
    ['sensor_id', 'node'],
  ],
  ['Telegraf', each([...'ab'], (cpu) => ({ tags: { host: 'h', cpu }, use: 3 })), ['tags.host', 'tags.cpu']],
  [
    'numbered probes',
    each([...'ab'], (gateway) => ({ gateway, probes: [{ id: 1, c: 3 }] })),
    ['id', '$parent.gateway'],
  ],
  ['an id for each message', each([...'abcd'], (id) => ({ device_id: 'A', id, c: 3 })), 'device_id'],
  [
    'a topic for each value',
    [...over(['c'], { node: 'A', c: 1 }), ...over(['rh'], { node: 'A', rh: 1 })],
    'node',
  ],
])('%s: the name tells devices apart, and no more', async (_, messages, sensor) => {
  expect(Object.values(await inputsOf(messages))[0].sensor).toEqual(sensor);
  expect(await suggest(messages)).not.toContain('Warning');
});

test('rtl_433 keeps its channel beside models that have none', async () => {
  const heard = [1, 2].map((channel) => ({ model: 'TH', id: 7, channel, c: 3, rh: 40 }));
  const messages = [...heard, { model: 'Tank', id: 99, c: 3 }].map((value) => message('t', value));
  expect(await inputsOf(messages)).toEqual({
    c: { topic: 't', when: { model: ['TH'] }, sensor: ['model', 'id', 'channel'], value: 'c' },
    c_2: { topic: 't', when: { channel: null }, sensor: ['model', 'id'], value: 'c' },
    rh: { topic: 't', sensor: ['model', 'id', 'channel'], value: 'rh' },
  });
  expect(await suggest(messages)).toContain('Sensors: 3 ("TH/7/1", "TH/7/2", "Tank/99")');
});

test.each([
  [each([1, 2], () => SHELLY), 'a name such as 0 may number the parts'],
  [
    each(['a', 'b', undefined], (mac) => ({ sensor: 'dht', mac, c: 3 })),
    'one name covers several values of "mac"',
  ],
])('it warns when nothing tells the devices apart', async (messages, warning) => {
  expect(await suggest(messages)).toContain(`# Warning: ${warning}`);
});

test.each([
  ['{"c":1}', /nothing in its messages names a sensor/],
  ['{"id":"A","note":"x"}', /no field of its messages is a number/],
  ['{"id":', /none of the formats.*: the value is not valid JSON/],
  [Buffer.from([2, 0xff, 0xfe]), /--schema/],
  [Buffer.from([0, 0, 0, 0, 1, 2]), /schema_registry.url is not set/],
  [null, /none of its messages has a value/],
])('%j is refused', async (value, reason) => {
  await expect(suggest([message('t', value)])).rejects.toThrow(reason);
});

test('it warns of one id behind two gateways, which may be one device or two', async () => {
  const text = await suggest(each([...'abab'], (gateway) => ({ gateway, unit_id: 11, c: 3 })));
  expect(text).toMatch(/Warning: one name covers several values of "gateway".*sensor: unit_id\n/s);
});

test.each([
  [
    'an object keyed by id',
    ofCase('readings in an object'),
    { c: { each: 'data.tags.*', sensor: '$name', value: 'c' } },
  ],
  [
    'numbers keyed by id',
    [message('t', { probes: { '28-0001': 4.5, '28-0002': 5 } })],
    { value: { each: 'probes.*', sensor: '$name', value: '$value' } },
  ],
  [
    'nested lists',
    [message('t', { devices: ['a', 'b'].map((id) => ({ device: id, samples: [{ c: 1 }, { c: 2 }] })) })],
    { c: { each: 'devices.*.samples', sensor: '$parent.device', value: 'c' } },
  ],
  [
    'SenML',
    ofCase('a SenML pack'),
    {
      temperature: { format: 'senml', when: { u: 'Cel' }, sensor: 'n', value: 'v', unit: 'Cel' },
      humidity: { format: 'senml', when: { u: '%RH' }, sensor: 'n', value: 'v', unit: '%RH' },
    },
  ],
])('%s gets inputs that read it all', async (_, messages, inputs) => {
  const onTopic = Object.entries(inputs).map(([metric, input]) => [metric, { topic: 't', ...input }]);
  expect(await inputsOf(messages)).toEqual(Object.fromEntries(onTopic));
  expect(await suggest(messages)).toContain('rejected: 0, skipped: 0');
});
