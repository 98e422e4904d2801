import { expect, test } from 'vitest';
import { fitForKafka } from '../../../../app/runtime/relays/bridge/records.js';
import { BadMessage, createDecoder, Processor } from '../../../../transforms/sensors/index.js';
import { Redeliveries } from '../../../../transforms/sensors/redeliveries.js';
import { driver, ownPipeline, recordAt, T0 } from '../batches.js';

/** What one message gives, in words. */
function outcomes(input, value, { inputs = {}, limits, ...record } = {}) {
  const pipeline = ownPipeline({ m: { sensor: 'id', value: 'v', ...input }, ...inputs }, { limits });
  return driver(pipeline)
    .feed([recordAt(0, value, record)])
    .map(({ kind, sensor, value, reason }) => (kind === 'reading' ? `${sensor}=${value}` : (reason ?? kind)));
}
const gateway = { each: 'data.list', sensor: '$parent.id' };

test.each([
  [
    { ...gateway, value: '$value' },
    { id: 'G', data: { list: [1, 'x', 3] } },
    ['G=1', 'G=3', 'member 2 of data.list: $value is "x", not a number'],
  ],
  [{ ...gateway, value: '1' }, { id: 'G', data: { list: [[0, 7]] } }, ['G=7']],
  [
    gateway,
    { id: 'G', data: { list: [null, { w: 1 }] } },
    [
      'member 1 of data.list: the field v is missing or null; it is null with no fields',
      'member 2 of data.list: the field v is missing or null; it has w',
    ],
  ],
  [
    gateway,
    { gw: 'G', data: { list: [{ v: 1 }] } },
    ['member 1 of data.list: the field $parent.id is missing or null; the message has gw, data.list'],
  ],
  [gateway, { id: 'G', data: { list: [] } }, ['skipped']],
  [gateway, { id: 'G', data: { list: 5 } }, ['data.list is 5, not a list']],
  [gateway, { id: 'G' }, ['the field data.list is missing or null; the message has id']],
  [{ ...gateway, when: { '$parent.type': 'data' } }, { id: 'G', type: 'ping' }, ['skipped']],
  [
    { each: '$value', when: { k: 1 } },
    [{ k: 2 }, { k: '1', id: 'A', v: 1 }, 5],
    ['A=1', 'skipped', 'skipped'],
  ],
  [{ when: { a: { b: [true, null] }, 'c.d': 'x' } }, { id: 'A', v: 1, c: { d: 'x' } }, ['A=1']],
  [{ when: { a: { b: [true, null] } } }, { id: 'A', v: 1, a: { b: false } }, ['skipped']],
  [{ when: { a: 0 } }, { id: 'A', v: 1, a: '' }, ['skipped']],
  [{ when: { a: 'x' } }, { id: 'A', v: 1, a: ['x'] }, ['skipped']],
  [{ sensor: ['a', 'b'] }, { a: 'x', v: 1 }, ['the field b is missing or null; the message has a, v']],
  [{ sensor: ['a', 'a'] }, { a: 'x'.repeat(200), v: 1 }, ['a/a is longer than 256 characters']],
  [{ value: 'air.pm2.5' }, { id: 'A', air: { 'pm2.5': 9 } }, ['A=9']],
  [
    {},
    { id: 'A', v: null, 'a\0b': 1, deep: { er: [1] } },
    ['the field v is missing or null; the message has id, "a\\u0000b", deep.er'],
  ],
  [{ states: { Öffnen: 1 } }, { id: 'A', v: ' öFFNEN ' }, ['A=1']],
  [{ states: { on: 1 } }, { id: 'A', v: 0.5 }, ['A=0.5']],
  [
    { states: { on: 1 } },
    { id: 'A', v: 'constructor' },
    ['v is "constructor", not a number or one of the states on'],
  ],
  [{ scale: 0.1, offset: -40 }, { id: 'A', v: 401 }, ['A=0.1']],
  [{ scale: 0.1, valid: { except: 0.3 } }, { id: 'A', v: 3 }, ['v 3 gives 0.3, which is in valid.except']],
  [{ scale: 0.1, valid: { min: 0, max: 0.3 } }, { id: 'A', v: 3 }, ['A=0.3']],
  [{ valid: { max: 5 } }, { id: 'A', v: 6 }, ['v is 6, which is above valid.max (5)']],
  [{ time: { from: ['a', '$timestamp'], format: 'epoch_millis' } }, { id: 'A', v: 1, a: 0 }, ['A=1']],
  [{ when: { a: '0x10' } }, { id: 'A', v: 1, a: 16 }, ['A=1']],
  [
    { ...gateway, value: '$parent.v' },
    { id: 'G', v: '0'.repeat(1001), data: { list: [1, 2] } },
    [1, 2].map((at) => `member ${at} of data.list: $parent.v is longer than 1000 characters`),
  ],
  [{ scale: 1e90 }, { id: 'A', v: 1e90 }, ['v 1e+90 is too large']],
  [
    { time: { from: ['a', 'b'] } },
    { id: 'A', v: 1, a: '' },
    ['the fields a, b are missing or null; the message has id, v, a'],
  ],
  [
    { time: { from: ['a', '$timestamp'] } },
    { id: 'A', v: 1, a: 'noon' },
    [expect.stringMatching(/^a "noon" is not a time/)],
  ],
])('%j reads %j', (input, value, expected) => {
  expect(outcomes(input, value)).toEqual(expected);
});

test('a message that one input takes whole is not skipped for the list that another wants', () => {
  const inputs = { n: { ...gateway, value: 'v', when: { '$parent.type': 'data' } } };
  expect(outcomes({ when: { type: 'ping' } }, { id: 'G', type: 'ping', v: 1 }, { inputs })).toEqual(['G=1']);
});

test.each([
  [{ sensor: '$mqtt' }, 't/site/probe1', ['t/site/probe1=4']],
  [{ sensor: ['$mqtt.2', '$mqtt.-1'] }, 't/site/x/probe1', ['site/probe1=4']],
  [{ sensor: '$mqtt.3' }, 't/site', ['the MQTT topic "t/site" has no level 3']],
  [{ sensor: '$mqtt' }, undefined, ['the message has no MQTT topic']],
  [{ value: 'v', when: { '$mqtt.-1': 'data' } }, 't/site/status', ['skipped']],
])('%j reads the MQTT topic %s', (input, mqttTopic, expected) => {
  expect(outcomes({ value: '$value', ...input }, '4', { mqttTopic })).toEqual(expected);
});

const line = { format: 'line', sensor: ['measurement', 'tags.id'], value: 'fields.v' };
test.each([
  ['# note\r\n\r\na\\ b\\,c,id=x\\=y\\,z s="q \\", =",v=-1.5e2 1\r\n', ['a b,c/x=y,z=-150']],
  ['a,id=1 v=7u\na,id=2  v=T \na,id=3 v="8"\0', ['a/1=7', 'a/2=1', 'a/3=8']],
  ['a,id=C:\\d,__proto__=x v=1,other=NaN', ['a/C:\\d=1']],
  [
    'a,id=1\na,id=1 v=1 noon\na,id=1 s="open\na,id=2 v=2',
    [
      'a/2=2',
      'line 1: it is not line protocol, since it has no field',
      'line 2: it is not line protocol, from " noon" on',
      'line 3: it is not line protocol, from " s=\\"open" on',
    ],
  ],
  ['a,id=1 w=1', ['line 1: the field fields.v is missing or null; it has measurement, tags.id, fields.w']],
  [' \n', ['the value is empty']],
])('line protocol %j', (text, expected) => {
  expect(outcomes({ ...line, states: { true: 1 } }, text)).toEqual(expected);
});

const csv = { format: 'csv', columns: ['id', 'v'] };
test.each([
  [{}, '\ufeffID,V\r\n"a ""b""" , 1\r\n\r\n,\r\n"c\nd","2",\r\n', ['a "b"=1', 'c\nd=2']],
  [{ separator: ';' }, 'a;1,5', ['a=1.5']],
  [
    {},
    'a;1\na,1,5\n"b,2\nc,\nd,4',
    [
      'd=4',
      'line 1: it has 1 field, and columns names 2; check columns and separator',
      expect.stringMatching(/^line 2: it has 3 fields/),
      'line 3: a quote is not closed',
      'line 4: the field v is missing or null; it has id',
    ],
  ],
  [{ separator: '\t', columns: ['id', 'v', 'note'] }, 'a\t1\t\nb\t2\t\n\n', ['a=1', 'b=2']],
  [{}, 'v,id\n1,2', ['line 1 is a header that does not match the order of columns']],
  [{}, 'id,v', ['skipped']],
])('CSV with %j: %j', (settings, text, expected) => {
  expect(outcomes({ ...csv, ...settings }, text)).toEqual(expected);
});

const nested = (depth) => `{"id":"[[[\\"[[[","v":1,"a":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
test.each([
  ['size', {}, `"${'x'.repeat(4e6)}"`, /4000002 bytes.*limits.message_size/],
  ['nesting', {}, nested(65), /more than 64 deep/],
  ['endless nesting', {}, '['.repeat(1e6), /more than 64 deep/],
  ['members', { each: '$value' }, Array(10_001).fill(1), /10001 members.*limits.list_length/],
  ['lines', line, 'a v=1\n'.repeat(10_001), /too many lines.*limits.list_length/],
  ['a line', line, `a v=${'1'.repeat(1e6)}`, /longer than 100000/],
  ['a row', csv, `a,1\n${','.repeat(2000)}`, /^line 2 has more than the limit of 1000 columns/],
])('past the limit on %s, a message is one dead letter', (_, input, value, reason) => {
  expect(outcomes(input, value)).toEqual([expect.stringMatching(reason)]);
});

test("the lines that the bridge's note quotes of a message too large are no readings", () => {
  const note = fitForKafka(Buffer.from('a,12345678\n'.repeat(100_000)));
  expect(outcomes({ format: 'csv', columns: ['id', 'v'] }, note, { bridged: true })).toEqual([
    'An MQTT message of 1100000 bytes did not reach Kafka. It was too large.',
  ]);
});

test('a message at the limits is read, and a pipeline may set its own', () => {
  expect(outcomes({}, nested(64))).toEqual(['[[["[[[=1']);
  expect(outcomes({}, nested(3), { limits: { nesting: 2 } })).toEqual([
    expect.stringMatching(/more than 2 deep/),
  ]);
  expect(outcomes({ each: '$value' }, Array(10_000).fill({ id: 'A', v: 1 }))).toHaveLength(10_000);
});

test("only the first ten dead letters of a message's members hold its bytes", () => {
  const processor = new Processor(ownPipeline({ m: { each: '$value', sensor: 'id', value: 'v' } }));
  const { deadLetters } = processor.process([recordAt(0, Array(30).fill(1))], { now: T0 });
  expect(deadLetters.map(({ message }) => message.value !== null)).toEqual([
    ...Array(10).fill(true),
    ...Array(20).fill(false),
  ]);
});

test('a redelivery counts for no member, but the same bytes from another probe, or with no time, do', () => {
  const time = { from: ['at', '$timestamp'], format: 'epoch_seconds' };
  const pipeline = ownPipeline({ m: { each: '$value', sensor: '$mqtt.3', value: 'v', time } });
  const processor = new Processor(pipeline);
  const stored = [];
  const deliver = (probe, members) => {
    const messages = [recordAt(0, members, { key: 'site', bridged: true, mqttTopic: `t/site/${probe}` })];
    const redeliveries = new Redeliveries(pipeline, messages);
    redeliveries.mark(stored);
    const output = processor.process(messages, { now: T0 });
    stored.push(...redeliveries.fresh(output));
    return [...output.readings.map(({ sensor }) => sensor), ...output.deadLetters.map(({ kind }) => kind)];
  };
  const members = [1, 2, 'bad'].map((v) => ({ v, at: T0 / 1000 }));
  expect(deliver('p1', members)).toEqual(['p1', 'p1', 'rejected']);
  expect(deliver('p1', members)).toEqual(['duplicate', 'duplicate', 'duplicate']);
  expect(deliver('p2', members)).toEqual(['p2', 'p2', 'rejected']);
  expect([deliver('p1', [{ v: 1 }]), deliver('p1', [{ v: 1 }])]).toEqual([['p1'], ['p1']]);
});

test("the library's decoder gives one reading, or why there is none", () => {
  const decode = createDecoder('m', ownPipeline({ m: { sensor: 'id', value: 'v' } }).inputs.m);
  expect(decode(recordAt(0, { id: 'A', v: 1 }), T0)).toMatchObject({
    sensor: 'A',
    metric: 'm',
    value: 1,
    time: T0,
  });
  expect(decode(recordAt(0, {}), T0)).toBeInstanceOf(BadMessage);
});
