// The mistakes in a pipeline's expressions that show before any message does.
import { messageOf } from '../../errors.js';
import type { Input } from '../input.js';
import { columnsOf, type SensorTable } from '../table.js';
import { type Expression, expressionOf } from './expression.js';
import type { Variable } from './rewrite.js';

const GIVES = {
  value: { types: ['int', 'uint', 'double', 'bool'], what: 'a number' },
  time: { types: ['Timestamp', 'int', 'double', 'string'], what: 'a time' },
  test: { types: ['bool'], what: 'true or false' },
};

interface Placed {
  path: string[];
  text: string;
  gives: keyof typeof GIVES;
}

/** The text of a setting that is an expression. */
export const exprIn = (setting: unknown): string | undefined => {
  const text = (setting as { expr?: unknown } | undefined)?.expr;
  return typeof text === 'string' ? text : undefined;
};

/** An input's expressions, each with the setting that holds it. */
export function expressionsIn({ value, when, time, thresholds }: Input): Placed[] {
  const found: (Omit<Placed, 'text'> & { text?: string })[] = [
    { path: ['value', 'expr'], text: exprIn(value), gives: 'value' },
    { path: ['when', 'expr'], text: exprIn(when), gives: 'test' },
    { path: ['time', 'from', 'expr'], text: exprIn(time.from), gives: 'time' },
  ];
  for (const [rule, { if: text, sensors = {} }] of Object.entries(thresholds)) {
    found.push({ path: ['thresholds', rule, 'if'], text, gives: 'test' });
    for (const [sensor, own] of Object.entries(sensors))
      found.push({ path: ['thresholds', rule, 'sensors', sensor, 'if'], text: own?.if, gives: 'test' });
  }
  return found.filter((one): one is Placed => one.text !== undefined);
}

interface Around {
  inputs: Record<string, Input>;
  sensors?: SensorTable | undefined;
}

function faultOf(
  { types: given, uses }: Expression,
  { gives }: Placed,
  input: Input,
  { inputs, sensors }: Around,
) {
  const { types, what } = GIVES[gives];
  const fitting = ['dyn', ...types, ...(gives === 'value' && input.states ? ['string'] : [])];
  const type = given.find((one) => !fitting.includes(one));
  if (type) return `must give ${what}, but its type is ${type}`;
  if (uses.parent && !input.each) return 'parent is the message around a member, so it needs each';
  const whole = (['previous', 'latest', 'parent'] as const).find((one) =>
    uses[one]?.some(({ length }) => length === 0),
  );
  if (whole) return `name the field of ${whole} that it needs, as in ${whole}.total`;
  const known: [Variable, string[] | undefined, string][] = [
    ['latest', Object.keys(inputs), "the pipeline's inputs"],
    [
      'sensor',
      uses.sensor && [...new Set(['id', ...columnsOf(sensors)])],
      'the columns of its table of sensors',
    ],
    ['message', input.columns, 'the columns'],
    ['previous', input.columns, 'the columns'],
  ];
  for (const [variable, names, kind] of known) {
    const [field] =
      uses[variable]?.find(([name]) => name !== undefined && names?.includes(name) === false) ?? [];
    if (field !== undefined)
      return `${variable}.${field} is not among ${kind}, which are: ${names?.join(', ')}`;
  }
  return undefined;
}

export function* expressionFaults(pipeline: Around): Generator<{ path: string[]; message: string }> {
  for (const [metric, input] of Object.entries(pipeline.inputs)) {
    for (const placed of expressionsIn(input)) {
      let message: string | undefined;
      try {
        message = faultOf(expressionOf(placed.text), placed, input, pipeline);
      } catch (error) {
        message = messageOf(error);
      }
      if (message) yield { path: ['inputs', metric, ...placed.path], message };
    }
  }
}
