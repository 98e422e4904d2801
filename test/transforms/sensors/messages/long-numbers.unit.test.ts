import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openSchemas } from '../../../../adapters/schemas/schemas.js';
import { loadConfig } from '../../../../app/runtime/settings/load.js';
import { exactInteger } from '../../../../transforms/sensors/decimals.js';
import { pipelineNamed, replayLines } from '../../../../transforms/sensors/index.js';
import { parseExactly } from '../../../../transforms/sensors/messages/formats/exact-json.js';
import { save } from '../../../support/catalogue.js';
import { scratch } from '../../../support/homes.js';
import { ownPipeline, replayed } from '../batches.js';

const [A, B] = ['8121069293711392001', '8121069293711392002'];
const [LEAST, MOST] = ['-9223372036854775808', '18446744073709551615'];
const written = (name, text) => save(text, join(scratch(), name));

async function readings(input, ...values) {
  const records = values.map((value) => ({
    topic: 't',
    value_base64: Buffer.from(value).toString('base64'),
  }));
  const lines = await replayed(
    ownPipeline({ m: { sensor: 'id', value: 'v', ...input } }),
    records,
    openSchemas(),
  );
  return lines.map(
    ({ sensor, value, time, reason }) => reason ?? `${sensor}=${value}${input.time ? ` ${time}` : ''}`,
  );
}

test.each([
  [{}, `{"id":${A},"v":1}`, `${A}=1`],
  [{}, `{"v":1,"id":${LEAST}}`, `${LEAST}=1`],
  [{}, `{\n"id" :\n\t${MOST}\n,"v":1}`, `${MOST}=1`],
  [{}, '{"id":9007199254740993,"v":1,"ok":true}', '9007199254740993=1'],
  [{ sensor: 'a.0' }, `{"note":"\\":${B},","a":[${A}],"v":1}`, `${A}=1`],
  [{ each: 'all', sensor: ['$parent.id', 'id'] }, `{"id":${A},"all":[{"id":-${B},"v":1}]}`, `${A}/-${B}=1`],
  [
    { format: 'line', sensor: ['fields.a', 'fields.b', 'fields.c'], value: 'fields.v' },
    `m a=${LEAST}i,b=${MOST}u,c=${A},v=1`,
    `${LEAST}/${MOST}/${A}=1`,
  ],
  [{}, `{"id":1,"v":${A}}`, `1=${Number(A)}`],
  [
    { time: { from: 'at', format: 'epoch_nanos' } },
    '{"id":1,"v":1,"at":1741600801250000001}',
    '1=1 2025-03-10T10:00:01.250Z',
  ],
])('with %j, %j gives %s', async (input, text, expected) => {
  expect(await readings(input, text)).toEqual([expected]);
});

test.each(['"long"', '["long","null"]', '{"type":"fixed","name":"U","size":8,"logicalType":"decimal"}'])(
  "Avro's %s keeps its digits",
  async (type) => {
    const fields = `[{"name":"id","type":${type}},{"name":"v","type":"int"}]`;
    const schema = written('a.avsc', `{"type":"record","name":"A","fields":${fields}}`);
    const long = [...Array(9).fill(0xff), 1];
    const id = { '"': long, '[': [0, ...long], '{': [0x80, ...Array(7).fill(0)] }[type[0]];
    expect(await readings({ format: 'avro', schema, framed: false }, [...id, 2])).toEqual([`${LEAST}=1`]);
  },
);

test.each([
  ['int64', [8, ...Array(9).fill(0x80), 1], LEAST],
  ['sint64', [8, ...Array(9).fill(0xff), 1], LEAST],
  ['uint64', [8, ...Array(9).fill(0xff), 1], MOST],
  ['fixed64', [9, ...Array(8).fill(0xff)], MOST],
  ['sfixed64', [9, ...Array(7).fill(0), 0x80], LEAST],
  ['google.protobuf.UInt64Value', [10, 11, 8, ...Array(9).fill(0xff), 1], MOST],
])("Protobuf's %s keeps its digits", async (type, id, name) => {
  const text = `syntax = "proto3"; import "google/protobuf/wrappers.proto"; message A { ${type} id = 1; int32 v = 2; }`;
  expect(await readings({ format: 'protobuf', schema: written('a.proto', text) }, [...id, 16, 1])).toEqual([
    `${name}=1`,
  ]);
});

test.each([
  [`when: { id: ${A} }`, 'above: 0'],
  [`when: { id: [7, 0x${BigInt(A).toString(16)}] }`, 'above: 0'],
  ['unit: m', `above: 0, sensors: { ${B}: off }`],
])(
  'unquoted in the settings and in a replay file, %s and %s tell neighbours apart',
  async (setting, rule) => {
    const input = `{ topic: t, sensor: id, value: v, ${setting}, thresholds: { high: { ${rule} } } }`;
    const config = written('quakeline.yaml', `sensors: { pipelines: { own: { inputs: { m: ${input} } } } }`);
    const pipeline = pipelineNamed(loadConfig({ config }, {}, {}).sensors, 'own');
    const lines = [A, B].map((id) => `{"topic":"t","value":{"id":${id},"v":1}}`);
    const alerted = [];
    for await (const batch of replayLines(pipeline, lines, 0))
      alerted.push(...batch.filter(({ kind }) => kind === 'alert').map(({ sensor }) => sensor));
    expect(alerted).toEqual([A]);
  },
);

test('the shortest number that would be rounded is found at any place', () => {
  for (let gap = 0; gap < 40; gap++)
    expect(parseExactly(`[${' '.repeat(gap)}9007199254740993]`)).toEqual(['9007199254740993']);
});

test('only the integers that a number would round differ from JSON.parse, and damaged JSON stays damaged', () => {
  const piece = fc.oneof(
    fc.bigInt(-(2n ** 64n), 2n ** 64n).map((whole) => [`${whole}`, exactInteger(whole)]),
    fc
      .constantFrom(`0.${A}`, `${A}.5`, `${A}e-3`, `1e-${A}`, `"${A}"`, `":${A},"`, `"\\" ${A}]"`, '"\\\\"')
      .map((text) => [text, JSON.parse(text)]),
  );
  const property = fc.property(fc.array(piece), (pieces) => {
    expect(parseExactly(`[${pieces.map(([text]) => text)}]`)).toEqual(pieces.map(([, value]) => value));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  for (const text of [`{ ${A}:1}`, `[0${A}]`, `[+${A}]`, `["a ${A}]`])
    expect(() => parseExactly(text)).toThrow(SyntaxError);
});
