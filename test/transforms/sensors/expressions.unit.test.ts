import { expect, test } from 'vitest';
import { checkSettings } from '../../../model/check-settings.js';
import { pipelineSettings } from '../../../model/sensors/pipeline.js';
import { Processor, pipelineNamed, sensorSettings } from '../../../transforms/sensors/index.js';
import { driver, ofKind, ownPipeline, recordAt, T0 } from './batches.js';
import { CASES, expectResult } from './cases.js';

/** The value that an expression gives for a message, or why it gives none. */
function worked(expr, fields = {}, input = {}) {
  const [line] = driver(ownPipeline({ m: { sensor: '$key', value: { expr }, ...input } })).feed([
    recordAt(0, fields, { key: 'S' }),
  ]);
  return line.value ?? line.reason;
}

test.each([
  ['message.c * 9 / 5 + 32', { c: 37 }, 98.6],
  ['1 + message.a - 2 * -message.a', { a: 0.5 }, 2.5],
  ['message.raw % 256 + int(message.raw) / 256', { raw: 513 }, 3],
  ['message.a > 0 ? 1.5 : 0', { a: 0 }, 0],
  ['1.0 == 1 && message.a == 2 && message.a in [1, 2] && size([1]) == 1.0', { a: 2 }, 1],
  ['min(message.a, 3) + max(1, 2.5, message.a) + abs(-2) + pow(2, 3) + sqrt(4)', { a: 2 }, 16.5],
  ['sum(message.all) / size(message.all) + max(message.all)', { all: [1, 2, 6] }, 9],
  ['round(-2.5) + floor(1.9)', {}, -2],
  ['message.a - message.b', { a: 40.1, b: 40 }, 0.1],
  ["message['pm2.5'] + message.list[1]", { 'pm2.5': 1, list: [0, 2] }, 3],
  ['has(message.a.b.c) ? message.a.b.c : -1', { x: 1 }, -1],
  ['size(message.all.filter(time, time > 1))', { all: [1, 2, 3] }, 2],
  ['cel.bind(x, message.a * 2, x + x)', { a: 2 }, 8],
  ["message.code.matches('^E[0-9]+$')", { code: 'E12' }, 1],
  ["time.getHours('Asia/Kolkata') * 100 + time.getMinutes('+05:30')", {}, 1610],
  ["timestamp(message.at).getDayOfWeek('America/Los_Angeles')", { at: T0 / 1000 - 4 * 3600 }, 1],
  ['double(message.a) + 1', { a: '21.5' }, 22.5],
  ['message * 2', '21.5', 43],
  ['message.c * (9 / 5) + time.getMinutes() / 80', { c: 10 }, 18.5],
  ['message.a - message.b + (0.1 + 0.2 - 0.3)', { a: 123456.8, b: 123456.7 }, 0.1],
  ['message.a * 0.1', { a: 3 }, 0.3],
  [
    "message.on == 0 && message.run == 1 && message.mode in ['1', '2'] && message.code != 7",
    { on: false, run: '1', mode: 2, code: '007' },
    1,
  ],
  [
    'int(timestamp(message.at)) - int(time) + time.getDayOfYear()',
    { at: '2024-10-22T17:40:01.123456789+07:00' },
    296,
  ],
  [
    "size(message.hex.substring(0, message.i) + 'x') + [5, 6][1 + 0] + round(1.26, 1) + ceil(log10(11))",
    { hex: 'abcd', i: 2 },
    12.3,
  ],
  ['int(timestamp(message.at))', { at: '2025-03-10T12:00:00.000' }, expect.stringContaining('with its zone')],
  [
    'int(timestamp(message.at))',
    { at: '2025-02-31T12:00:00Z' },
    expect.stringContaining('timestamp() needs'),
  ],
  [
    'message.a - message.b',
    { a: 1 },
    'value.expr cannot be worked out: message.b is missing; the message has a',
  ],
  ['message.a / message.b', { a: 1, b: 0 }, 'value.expr gives Infinity, which is not finite'],
  ['ln(message.a)', { a: -1 }, expect.stringContaining('is not a number')],
  ['message.a', { a: null }, 'value.expr gives null'],
  ['message.a * 2', { a: 'x' }, 'value.expr cannot be worked out: no such overload: string * int'],
  ['message.a + message.b', { a: '1', b: '2' }, expect.stringContaining('+ joins texts')],
  ['message[message.a]', { a: '\0\n' }, expect.not.stringMatching(/[\0\n]/)],
])('%s of %j', (expr, fields, expected) => expect(worked(expr, fields)).toEqual(expected));

test('a dew point', () => {
  const expr =
    'cel.bind(g, ln(message.rh / 100) + 17.62 * message.c / (243.12 + message.c), 243.12 * g / (17.62 - g))';
  expect(worked(expr, { c: 20, rh: 50 })).toBeCloseTo(9.255, 3);
  expect(worked('exp(1)')).toBe(Math.E);
});

test("CSV's cells are numbers, and states, scale and valid apply to the result", () => {
  const csv = { format: 'csv', columns: ['a', 'b'] };
  expect(worked('message.a + message.b', '1,2', csv)).toBe(3);
  expect(worked("message.a == '007' ? 'wet' : 'dry'", '007,', { ...csv, states: { wet: 5 }, scale: 2 })).toBe(
    10,
  );
  expect(worked('message.a + 1', { a: 1 }, { valid: { max: 1 } })).toMatch(/above valid.max/);
});

test.each([
  ['message.all.map(a, message.all.map(b, a * b)).size()', { all: Array(5000).fill(1) }],
  [
    'message.all.exists(a, message.text.contains("y")) || true',
    { all: Array(5000).fill(1), text: 'x'.repeat(50_000) },
  ],
  [
    `${'cel.bind(s, s + s, '.repeat(40)}size(s)${')'.repeat(40)}`.replace('s + s', 'message.text'),
    { text: 'x' },
  ],
  [`${'[1, 2, 3, 4, 5, 6, 7, 8, 9].all(a, '.repeat(12)}true${')'.repeat(12)}`, {}],
])('the cost of %s is bounded', (expr, fields) =>
  expect(worked(expr, fields)).toMatch(/reads more than 100000/),
);

test('a pattern takes no longer than its text', () => {
  expect(worked("message.text.matches('^(a+)+$')", { text: `${'a'.repeat(5000)}!` })).toBe(0);
});

test("a message's members share one budget", () => {
  const pipeline = ownPipeline({ m: { each: 'all', sensor: '$key', value: { expr: 'size(parent.text)' } } });
  const lines = driver(pipeline).feed([
    recordAt(0, { all: Array(50).fill(1), text: 'x'.repeat(30_000) }, { key: 'S' }),
  ]);
  expect([ofKind(lines, 'reading').length, ofKind(lines, 'rejected').length]).toEqual([3, 47]);
});

test.each([
  [{ value: { expr: 'message.a +' } }, /value\.expr: unexpected token.*at character 12/],
  [{ value: { expr: 'mesage.a' } }, /value\.expr: unknown variable: mesage/],
  [{ value: { expr: 'log(message.a)' } }, /value\.expr: .*log\(/],
  [{ value: { expr: "'warm'" } }, /must give a number, but its type is string/],
  [{ value: { expr: "message.x ? 1 : message.y ? 'a' : 2" } }, /its type is string/],
  [{ when: { expr: "time - duration('1d') > time" } }, /invalid duration/],
  [{ when: { expr: "has(message['pm2.5'])" } }, /'pm2.5' in message/],
  [{ value: { expr: 'latest.humidty' } }, /latest\.humidty is not among the pipeline's inputs, which are: m/],
  [{ value: { expr: 'sensor.ofset' } }, /sensor\.ofset is not among .*: id, offset/],
  [{ value: { expr: 'size(previous)' } }, /name the field of previous/],
  [{ value: { expr: 'parent.a' } }, /needs each/],
  [{ value: { expr: '1'.repeat(1001) } }, /longer than 1000/],
  [{ value: { exp: 'message.a' } }, /value: expected a field name, or \{ expr/],
  [
    { format: 'csv', columns: ['id', 'v'], value: { expr: 'message.w' } },
    /message\.w is not among the columns/,
  ],
  [{ when: { expr: 'time.getHours() + 1' } }, /when\.expr: must give true or false/],
  [{ when: { expr: "message.a.matches('(')" } }, /when\.expr: .*missing closing/],
  [{ time: { from: { expr: '1 < 2' } } }, /time\.from\.expr: must give a time/],
  [
    { thresholds: { hot: { above: 1, if: "time.getHours('Asia/Jakata') > 1" } } },
    /hot\.if: there is no time zone Asia\/Jakata/,
  ],
  [
    { thresholds: { hot: { above: 1, sensors: { A: { if: "latest.m == 'on'" } } } } },
    /sensors\.A\.if: no such overload/,
  ],
  [{ sensor: '$name' }, /\$name is what a \* in each stands for/],
])('%j is refused as the settings load', (input, fault) => {
  const pipeline = {
    sensors: { A: { offset: 1 } },
    inputs: { m: { topic: 't', sensor: 'id', value: 'v', ...input } },
  };
  expect(() => checkSettings(pipelineSettings, pipeline, () => 'here')).toThrow(fault);
});

test('only what an expression names is kept, and only for its input', () => {
  const inputs = {
    plain: { sensor: 'id', value: { expr: 'message.a.n' } },
    rise: { sensor: 'id', value: { expr: 'message.a.n - previous.a.n' } },
  };
  const { previous } = new Processor(ownPipeline(inputs)).process(
    [recordAt(0, { id: 'S', a: { n: 1, other: 2 }, b: 3 })],
    { now: T0 },
  );
  expect(previous.map(({ metric, memory }) => [metric, JSON.parse(memory).fields])).toEqual([
    ['rise', { a: { n: 1 } }],
  ]);
});

test('a sensor that is not in the table is named', () => {
  const run = driver(
    ownPipeline({ m: { sensor: 'id', value: { expr: 'sensor.offset' } } }, { sensors: { A: { offset: 1 } } }),
  );
  expect(run.feed([recordAt(0, { id: 'a' })])[0].reason).toMatch(
    /sensor.offset is missing; the table of sensors has no row for "a"/,
  );
});

test('a redelivered counter neither counts again nor closes its alert', () => {
  const value = { expr: 'has(previous.n) ? message.n - previous.n : 0' };
  const run = driver(
    ownPipeline({ m: { sensor: 'id', value, time: { from: 'at' }, thresholds: { high: { above: 5 } } } }),
  );
  const sent = (second, n, rest) => recordAt(second, { id: 'S', n, at: new Date(T0 + second * 1000) }, rest);
  const lines = run.feed([sent(0, 1), sent(1, 9), sent(1, 9, { identical: true }), sent(2, 19)]);
  expect(ofKind(lines, 'reading').map(({ value }) => value)).toEqual([0, 8, 10]);
  expect([ofKind(lines, 'duplicate').length, ofKind(lines, 'alert').length]).toEqual([1, 1]);
});

test('SenML packs with the same bytes and no absolute time are separate readings', () => {
  const pack = (second) => recordAt(second, [{ n: 'a', v: 1 }], { identical: second > 0 });
  const lines = driver(ownPipeline({ m: { format: 'senml', sensor: 'n', value: 'v' } })).feed([
    pack(0),
    pack(60),
  ]);
  expect(ofKind(lines, 'reading')).toHaveLength(2);
});

test.each(CASES.filter(({ file, name }) => file === 'expression-cases' && !/hold|repeats/.test(name)))(
  'restarted after every message: $name',
  ({ settings, records, ...expected }) => {
    const run = driver(pipelineNamed(sensorSettings.parse({ pipelines: { own: settings } }), 'own'));
    const lines = records.flatMap(({ topic, value, timestamp }) => {
      const given = run.feed([recordAt(0, value, { topic, timestamp })], { now: timestamp });
      run.restart();
      return given;
    });
    expectResult(lines, expected);
  },
);
