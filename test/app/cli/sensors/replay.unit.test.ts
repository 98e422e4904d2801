import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { save } from '../../../support/catalogue.js';
import { corpus, quakeline, scratch, testHome } from '../../../support/homes.js';
import { ofKind } from '../../../transforms/sensors/batches.js';

const home = testHome();
const parsed = (text) => text.split('\n').filter(Boolean).map(JSON.parse);

async function replay(pipeline, content, ...flags) {
  const file = join(scratch(), 'messages.jsonl');
  writeFileSync(file, content);
  const { code, stdout, stderr } = await quakeline(home, ['sensors', 'replay', pipeline, file, ...flags]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return parsed(stdout);
}

const record = (temperature, timestamp) =>
  JSON.stringify({
    topic: 'sensor-suhu',
    value: `{"sensor_id":"S1","temperature":${temperature}}`,
    timestamp,
  });

test('a line that is no record is rejected by its number, and the rest go on', async () => {
  const lines = [
    record(80.5, 1000),
    '',
    '{"topic":',
    '[]',
    record(1, 'noon'),
    record('NaN', 0),
    record(80, 2000),
  ];
  const output = await replay('machines', lines.join('\n'));
  expect(ofKind(output, 'rejected').map(({ line, reason }) => `${line} ${reason}`)).toEqual([
    '3 the line is not valid JSON',
    expect.stringMatching(/^4 the line is not a record/),
    expect.stringMatching(/^5 .*"noon" is not in epoch milliseconds/),
    expect.stringMatching(/^6 .*bare NaN/),
  ]);
  expect(ofKind(output, 'breach')).toMatchObject([{ value: 80.5, message: 'Temperature too high' }]);
  expect(ofKind(output, 'alert').map(({ state, time }) => [state, time])).toEqual([
    ['open', '1970-01-01T00:00:01.000Z'],
    ['closed', '1970-01-01T00:00:02.000Z'],
  ]);
});

test('a file saved by PowerShell gives the same lines', async () => {
  const lines = [record(85, 1000), record(70, 2000)];
  const clean = await replay('machines', lines.join('\n'));
  expect(ofKind(clean, 'reading')).toHaveLength(2);
  expect(await replay('machines', Buffer.from(`\ufeff${lines.join('\r\n')}\r\n`, 'utf16le'))).toEqual(clean);
});

test('a replay in which every message is rejected fails, with the first reason', async () => {
  const file = save(JSON.stringify({ topic: 'sensor-suhu', value: { sensor_id: 'S1', temp: 1 } }));
  expect(await quakeline(home, ['sensors', 'replay', 'machines', file])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('"kind":"rejected"'),
    stderr: expect.stringMatching(
      /no message became a reading. Line 1: .*temperature is missing.*has sensor_id, temp\n$/,
    ),
  });
});

test('timestamps that look like seconds get one warning', async () => {
  const file = save([record(1, 1729593600), record(1, 1729593601)].join('\n'));
  const { code, stderr } = await quakeline(home, ['sensors', 'replay', 'machines', file]);
  expect([code, stderr.match(/line \d: .* in 1970/g)]).toEqual([0, [expect.stringMatching(/^line 1/)]]);
});

test('binary values are base64, and a schema is found beside the settings', async () => {
  const folder = scratch();
  save('"int"', join(folder, 'a.avsc'));
  const inputs = { m: { topic: 't', format: 'avro', schema: 'a.avsc', sensor: '$key', value: '$value' } };
  const config = save(
    JSON.stringify({ sensors: { pipelines: { own: { inputs } } } }),
    join(folder, 'q.yaml'),
  );
  const records = [{ value: 'Ag==' }, { value: '?', value_base64: 'BA' }, { value: '{"a":1}' }];
  const lines = records.map((one) => JSON.stringify({ topic: 't', key: 'S', ...one }));
  const output = await replay('own', lines.join('\n'), '--config', config);
  expect(output.map(({ value, reason }) => value ?? reason)).toEqual([
    expect.stringMatching(/not base64/),
    1,
    2,
  ]);
});

test.each([
  [['nothing', 'x'], 2, /The pipelines are: warehouse/],
  [['windows', 'absent.jsonl'], 1, /^absent.jsonl: there is no such file\n$/],
  [['windows', 'x', '--batch', '0'], 2, /whole number/],
])('replay %j is refused', async (args, code, stderr) => {
  expect(await quakeline(home, ['sensors', 'replay', ...args])).toMatchObject({
    code,
    stderr: expect.stringMatching(stderr),
  });
});

describe.runIf(corpus)('against Spark Structured Streaming', () => {
  const WINDOW = ['batch', 'sensor', 'start', 'end', 'count', 'min', 'max', 'avg'];
  const PAIR = ['batch', 'sensor', 'time', 'temperature', 'humidity', 'status'];

  test.each([
    ['windows-twelve', 'windows', 5, 'window', WINDOW, 0],
    ['windows-disorder', 'windows', 20, 'window', WINDOW, 45],
    ['warehouse-disorder', 'warehouse', 20, 'pair', PAIR, 35],
  ])('%s', async (name, pipeline, batch, kind, fields, late) => {
    const read = (ending) => readFileSync(join(corpus, '../reference', `${name}.${ending}.jsonl`), 'utf8');
    const rows = (lines) =>
      lines
        .map((line) => fields.map((key) => (key === 'avg' ? line.avg.toFixed(9) : line[key])).join())
        .sort();
    const output = await replay(pipeline, read('in'), '--batch', `${batch}`);
    expect(rows(ofKind(output, kind).filter((line) => !line.final))).toEqual(rows(parsed(read('out'))));
    expect(ofKind(output, 'late')).toHaveLength(late);
  });
});
