import { expect, test } from 'vitest';
import { openSchemas } from '../../../../adapters/schemas/schemas.js';
import { Processor } from '../../../../transforms/sensors/index.js';
import { suggestPipelines } from '../../../../transforms/sensors/suggest/suggest.js';
import { ownPipeline, recordAt, T0 } from '../batches.js';

/** The schema id is not valid UTF-8. */
const framed = (body) =>
  recordAt(0, Buffer.concat([Buffer.from([0, 0, 1, 0x86, 0xa1]), Buffer.from(body)]), { key: 'K' });

test.each([
  [{}, '{"id":"A","c":1.5}', 'A=1.5'],
  [{ each: '$value' }, '[{"id":"é","c":2}]', 'é=2'],
  [{ sensor: '$key', value: '$value' }, '21.5', 'K=21.5'],
  [{}, '\x02A\x04', expect.stringMatching(/not valid JSON. It starts as Avro and Protobuf/)],
])("with %j, %j in a registry's frame gives %s", (input, body, expected) => {
  const processor = new Processor(ownPipeline({ m: { sensor: 'id', value: 'c', ...input } }));
  const { readings, deadLetters } = processor.process([framed(body)], { now: T0 });
  expect([
    ...readings.map(({ sensor, value }) => `${sensor}=${value}`),
    ...deadLetters.map(({ reason }) => reason),
  ]).toEqual([expected]);
});

test('a pipeline is suggested for framed JSON, with no registry', async () => {
  const text = await suggestPipelines([framed('{"id":"A","c":1.5}')], { schemas: openSchemas(), now: T0 });
  expect(text).toMatch(/readings: 1.*topic: t\n +sensor: id\n +value: c/s);
});
