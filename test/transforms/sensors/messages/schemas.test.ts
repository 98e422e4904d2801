import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { openSchemas } from '../../../../adapters/schemas/schemas.js';
import { SettingsError, TerminalError } from '../../../../model/errors.js';
import { Processor } from '../../../../transforms/sensors/index.js';
import { suggestPipelines } from '../../../../transforms/sensors/suggest/suggest.js';
import { save } from '../../../support/catalogue.js';
import { certificates } from '../../../support/certificates.js';
import { doctorOn } from '../../../support/doctor.js';
import { scratch } from '../../../support/homes.js';
import { framedMessages, schemaFile, schemaRegistry } from '../../../support/schema-registry.js';
import { ownPipeline, recordAt, replayed, T0 } from '../batches.js';

let registry;
let framed;
beforeAll(async () => {
  registry = await schemaRegistry();
  framed = await framedMessages(registry);
});

/** What a replay makes of these bytes, in words. */
async function outcomes(input, values, schemas = openSchemas(registry.settings)) {
  const records = [values]
    .flat()
    .map((value) => ({ topic: 't', value: value.toString('base64'), timestamp: Date.UTC(2025, 3) }));
  const lines = await replayed(ownPipeline({ m: { sensor: 'id', ...input } }), records, schemas);
  return lines.map(
    ({ sensor, value, time, reason }) => reason ?? `${sensor}=${value}${input.time ? ` ${time}` : ''}`,
  );
}
const written = (name, text) => save(text, join(scratch(), name));
const AT = '2025-03-10T10:00:01.250Z';
const states = { open: 1, closed: 0 };

test.each([
  [
    { each: 'samples', sensor: '$parent.id', value: 'c' },
    ['A1=21.3', 'A1=0', expect.stringMatching(/^member 2 .* c is missing/)],
  ],
  [{ sensor: ['serial', 'mac'], value: 'volts' }, ['9223372036854775807/0x0102=-3.05']],
  [{ value: 'door', states, time: { from: 'at' } }, [`A1=1 ${AT}`]],
  [{ value: 'volts', time: { from: 'at', format: 'epoch_micros' } }, [`A1=-3.05 ${AT}`]],
])('Avro is read with %j, by the registry or a file, framed or not', async (input, expected) => {
  expect(await outcomes({ format: 'avro', ...input }, framed.avro)).toEqual(expected);
  for (const bytes of [framed.avro, framed.avro.subarray(5)])
    expect(
      await outcomes({ format: 'avro', schema: schemaFile('report.avsc'), ...input }, bytes, openSchemas()),
    ).toEqual(expected);
});

test.each([
  ['protobuf', { each: 'samples', sensor: '$parent.place.room', value: 'c' }, ['hall=21.3', 'hall=0']],
  [
    'protobuf',
    { sensor: 'serial', value: 'signal', time: { from: 'at' } },
    [`18446744073709551615=-70 ${AT}`],
  ],
  ['protobuf', { value: 'volts' }, ['P1=0']],
  ['protobuf', { value: 'counters.drops' }, ['P1=-2']],
  ['protobuf', { value: 'channels.7' }, ['P1=0']],
  ['protobuf', { value: 'extra.air.0' }, ['P1=3']],
  ['protobuf_bare', { value: 'door', states }, ['P2=0']],
  ['protobuf_bare', { value: 'serial' }, ['P2=0']],
  [
    'protobuf_bare',
    { value: 'volts' },
    ['the field volts is missing or null; the message has id, serial, door, samples'],
  ],
  ['protobuf_first', { value: 'x' }, ['the field x is missing or null; the message has id']],
  ['protobuf_nested', { value: 'delay_ms' }, ['P4=1.5']],
])('%s is read with %j, by the registry or a file', async (name, input, expected) => {
  for (const schema of [undefined, schemaFile('plant/report.proto')])
    expect(await outcomes({ format: 'protobuf', schema, ...input }, framed[name])).toEqual(expected);
});

test('Avro that fits with a frame and without is a dead letter, until framed says which', async () => {
  const fields = Object.entries({ id: 'int', v: 'double', ts: 'long' }).map(([name, type]) => ({
    name,
    type,
  }));
  const input = {
    format: 'avro',
    schema: written('a.avsc', JSON.stringify({ type: 'record', name: 'A', fields })),
    value: 'v',
  };
  const bytes = Buffer.from('AAAAAAf+AZqZmZmZmf2/gPT5969l', 'base64');
  expect(await outcomes(input, bytes)).toEqual([expect.stringMatching(/set framed to true or false/)]);
  expect(await outcomes({ ...input, framed: true }, bytes)).toEqual(['127=-1.85']);
  expect(await outcomes({ ...input, framed: false }, bytes.subarray(5))).toEqual(['127=-1.85']);
});

test("a local Avro time is in the input's zone", async () => {
  const input = {
    format: 'avro',
    each: '$value',
    sensor: '$parent.0',
    value: '$parent.0',
    time: { from: '$value', zone: 'UTC+7' },
  };
  const schema = written(
    'a.avsc',
    '{"type":"array","items":["int",{"type":"long","logicalType":"local-timestamp-millis"}]}',
  );
  // A list of the number 1 and the time 1000.
  expect(await outcomes({ ...input, schema }, Buffer.from([4, 0, 2, 2, 0xd0, 0x0f, 0]))).toContain(
    '1=1 1969-12-31T17:00:01.000Z',
  );
});

test('unframed Protobuf needs its type named, where the file has several', async () => {
  const input = { format: 'protobuf', schema: schemaFile('plant/report.proto'), value: 'signal' };
  expect(await outcomes(input, framed.protobuf_unframed)).toEqual([
    expect.stringMatching(/set message_type.*Ping, Report/),
  ]);
  for (const message_type of ['Report', 'plant.Report'])
    expect(await outcomes({ ...input, message_type }, framed.protobuf_unframed)).toEqual(['P1=-70']);
});

test('a schema is asked for once, with its references, and serves through an outage', async () => {
  const [schemas, input] = [
    openSchemas(registry.settings),
    { format: 'avro', sensor: 'place.room', value: 'c' },
  ];
  registry.asked.length = 0;
  expect(await outcomes(input, [framed.avro_referring, framed.avro_referring], schemas)).toEqual([
    'hall=4.5',
    'hall=4.5',
  ]);
  expect(registry.asked).toHaveLength(2);
  registry.down = true;
  const [cached, other] = await Promise.allSettled(
    [framed.avro_referring, framed.avro].map((bytes) => outcomes(input, bytes, schemas)),
  );
  registry.down = false;
  expect(cached.value).toEqual(['hall=4.5']);
  expect(other.reason.message).toMatch(/The schema registry at 127.0.0.1:\d+ cannot be reached/);
});

/** A message of a registered schema. Protobuf's body starts with a zero, which stands for the first type. */
const inFrame = ({ id }, ...body) =>
  Buffer.concat([Buffer.from([0, 0, 0, 0, id]), ...body.map((part) => Buffer.from(part))]);
const record = (name, fields) =>
  JSON.stringify({
    type: 'record',
    name,
    fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
  });

test.each([false, true])(
  'each topic gets the schemas and references of its own context; older: %s',
  async (older) => {
    const own = Object.assign(await schemaRegistry(), { older });
    const subjects = {
      north: 'north-value',
      south: ':.south:south-value',
      west: ':.west:west-value',
      east: 'plant.Visit',
    };
    const records = Object.entries(subjects).map(([topic, subject]) => {
      const context = /^:.*:/.exec(subject)?.[0] ?? '';
      const { version } = own.register(`${context}level`, { schema: record('Level', { [topic]: 'int' }) });
      const references = [{ name: 'Level', subject: 'level', version }];
      const registered = own.register(subject, {
        schema: record(topic, { id: 'int', level: 'Level' }),
        references,
      });
      return { topic, id: registered.id, value: inFrame(registered, [2, 14]).toString('base64') };
    });
    expect(records.map(({ id }) => id)).toEqual([2, 2, 2, 4]);
    const inputs = records.map(({ topic }) => [
      topic,
      { topic, format: 'avro', sensor: 'id', value: `level.${topic}` },
    ]);
    const lines = await replayed(ownPipeline(Object.fromEntries(inputs)), records, openSchemas(own.settings));
    expect(lines.map(({ metric, value, reason }) => reason ?? `${metric}=${value}`)).toEqual([
      'north=7',
      'south=7',
      'west=7',
      'east=7',
    ]);
  },
);

const STANDARD = [
  ...'any api descriptor duration empty field_mask source_context struct timestamp type wrappers'
    .split(' ')
    .map((name) => `google/protobuf/${name}`),
  ...`calendar_period color date datetime dayofweek decimal expr fraction interval latlng localized_text money month
    phone_number postal_address quaternion timeofday`
    .split(/\s+/)
    .map((name) => `google/type/${name}`),
  ...['confluent/meta', 'confluent/type/decimal', 'confluent/type/variant'],
];

test('the standard imports of Protobuf need no reference and no file', async () => {
  const schema = `syntax = "proto3";
    ${STANDARD.map((name) => `import "${name}.proto";`).join('\n')}
    message Meter {
      google.type.DayOfWeek id = 1;
      confluent.type.Decimal kwh = 2 [(confluent.field_meta) = { params: [{ key: "scale", value: "2" }] }];
      google.type.Date day = 3;
      google.type.DateTime at = 4;
      google.type.Color colour = 5;
      google.protobuf.Api api = 6;
      confluent.type.Variant extra = 7;
    }`;
  const registered = registry.register('meters-value', { schema, schemaType: 'PROTOBUF' });
  // Monday, -305 with a scale of 2, and the month 3.
  const bytes = inFrame(registered, [0, 8, 1, 18, 6, 10, 2, 0xfe, 0xcf, 24, 2, 26, 2, 16, 3]);
  for (const input of [{ format: 'protobuf' }, { format: 'protobuf', schema: written('m.proto', schema) }]) {
    expect(await outcomes({ ...input, value: 'kwh' }, bytes)).toEqual(['MONDAY=-3.05']);
    expect(await outcomes({ ...input, value: 'day.month' }, bytes)).toEqual(['MONDAY=3']);
  }
});

test("a reference or a file with a standard import's name takes its place", async () => {
  const own = 'syntax = "proto3"; package google.type; message Date { int32 week = 1; }';
  const name = 'google/type/date.proto';
  const schema = `syntax = "proto3"; import "${name}"; message A { int32 id = 1; google.type.Date day = 2; }`;
  registry.register('date', { schema: own, schemaType: 'PROTOBUF' });
  const references = [{ name, subject: 'date', version: 1 }];
  const bytes = inFrame(
    registry.register('a', { schema, schemaType: 'PROTOBUF', references }),
    [0, 8, 1, 18, 2, 8, 9],
  );
  const path = written('a.proto', schema);
  mkdirSync(join(path, '../google/type'), { recursive: true });
  save(own, join(path, '..', name));
  for (const file of [undefined, path])
    expect(await outcomes({ format: 'protobuf', schema: file, value: 'day.week' }, bytes)).toEqual(['1=9']);
});

test.each([
  [{ password: 'wrong' }, /answered 401.*username and password/],
  [{ path: '/elsewhere' }, /answered 404.*schema_registry.url/],
])('with %j the registry is waited for', async ({ path = '', ...login }, message) => {
  const schemas = openSchemas({ ...registry.settings, url: registry.settings.url + path, ...login });
  const error = await outcomes({ format: 'avro', value: 'volts' }, framed.avro, schemas).catch(
    (error) => error,
  );
  expect(error.message).toMatch(message);
  expect(error).not.toBeInstanceOf(TerminalError);
});

test('a registry with a private authority is trusted once that is named', async () => {
  const { ca, server } = await certificates('localhost');
  const { settings } = await schemaRegistry({
    cert: readFileSync(server.cert),
    key: readFileSync(server.key),
  });
  await expect(openSchemas(settings).registered(1)).rejects.toThrow(/sensors.schema_registry.tls.ca/);
  expect(await openSchemas({ ...settings, tls: { ca } }).registered(1)).toBeUndefined();
});

test('doctor tries the login and the schema files', async () => {
  const doctor = (schema_registry, schema) =>
    doctorOn('Schemas', {
      sensors: {
        schema_registry,
        pipelines: { machines: { inputs: { temperature: { format: 'avro', schema } } } },
      },
    });
  expect(await doctor(registry.settings)).toBe(`ok: ${registry.settings.url}`);
  expect(await doctor({ ...registry.settings, password: 'wrong' })).toMatch(/^FAILED.*401/);
  expect(await doctor(undefined, 'absent.avsc')).toMatch(/^FAILED.*no such file/);
});

test('what the registry has answered about is a dead letter', async () => {
  const values = [
    Buffer.from([0, 0, 0, 9, 9, 1]),
    framed.protobuf,
    Buffer.from('{}'),
    framed.avro.subarray(0, 12),
    framed.avro,
  ];
  expect(await outcomes({ format: 'avro', value: 'volts' }, values)).toEqual([
    'A1=-3.05',
    'the schema registry has no schema 2313',
    expect.stringMatching(/^schema \d is PROTOBUF, and format is avro/),
    expect.stringMatching(/does not start with a schema id/),
    'the value does not fit its avro schema: truncated buffer',
  ]);
});

test.each([
  ['avro', 'absent.avsc', undefined, /absent.avsc cannot be used: there is no such file/],
  ['avro', 'a.avsc', '{"type":"recrod"}', /a.avsc cannot be used: unknown type/],
  ['protobuf', 'a.proto', 'message A { int32 a = ; }', /a.proto cannot be used: .*line 1/],
  ['protobuf', 'a.proto', 'import "gone.proto"; message A {}', /imports gone.proto/],
])('a %s schema %s of %j stops the pipeline', async (format, name, text, message) => {
  const error = await outcomes({ format, schema: text ? written(name, text) : name, value: 'v' }, []).catch(
    (error) => error,
  );
  expect(error).toBeInstanceOf(SettingsError);
  expect(error.message).toMatch(message);
});

const LIST = '{"type":"record","name":"A","fields":[{"name":"next","type":["null","A"]}]}';
test.each([
  [
    'avro',
    '{"type":"array","items":"null"}',
    Buffer.from([0xfe, 0xff, 0xff, 0xff, 0x0f]),
    /limits.list_length/,
  ],
  ['avro', LIST, Buffer.from([...Array(70).fill(2), 0]), /limits.nesting/],
  ['avro', '{"type":"array","items":"null"}', Buffer.alloc(1e5, 0x7e), /too many members in all/],
  [
    'protobuf',
    'syntax = "proto3"; message A { repeated bool b = 1; }',
    Buffer.alloc(20_002, Buffer.from([8, 1])),
    /b has 10001 members/,
  ],
  ['avro', LIST, Buffer.alloc(1e6, 2), /limits.nesting/],
  [
    'protobuf',
    'syntax = "proto2"; message A { optional group Next = 1 { optional A a = 2; } }',
    Buffer.alloc(1e6, 11),
    /limits.nesting/,
  ],
])('%s of %s that would never end is a dead letter', async (format, text, bytes, reason) => {
  expect(await outcomes({ format, schema: written('schema', text), value: 'v' }, bytes)).toEqual([
    expect.stringMatching(reason),
  ]);
});

test.each([
  ['avro', 'report.avsc', 'volts'],
  ['protobuf', 'plant/report.proto', 'signal'],
])('damaged %s gives one reading or one dead letter', async (format, file, value) => {
  const processor = new Processor(
    ownPipeline({ m: { format, schema: schemaFile(file), sensor: 'id', value } }),
  );
  await processor.prepare([], openSchemas());
  const property = fc.property(
    fc.nat(framed[format].length),
    fc.uint8Array({ maxLength: 8 }),
    (at, noise) => {
      const bytes = Buffer.concat([framed[format].subarray(0, at), noise, framed[format].subarray(at + 1)]);
      const { readings, deadLetters } = processor.process([recordAt(0, bytes)], { now: T0 });
      expect(readings.length + deadLetters.length).toBe(1);
    },
  );
  fc.assert(property, { seed: 5, numRuns: 1000 });
});

test.each(['avro', 'protobuf'])('a pipeline is suggested for framed %s', async (format) => {
  const messages = [recordAt(0, framed[format], { timestamp: Date.UTC(2025, 3) })];
  const text = await suggestPipelines(messages, { schemas: openSchemas(registry.settings), now: T0 });
  expect(text).toMatch(
    new RegExp(
      `format: ${format}\n +each: samples\n +sensor: \\$parent.id\n +value: c\n +time: { from: \\$parent.at }`,
    ),
  );
});
