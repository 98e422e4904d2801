// CEL as pipelines have it: its variables, the functions that are added, and those that `rewritten` puts in.
import { Environment } from '@marcbachmann/cel-js';
import { Info } from 'luxon';
import { RE2JS } from 're2js';

/** How many values and characters an expression may still read. */
export interface Budget {
  left: number;
}

/** Nested values and characters count one each. It stops counting once past `most`. */
export function weightOf(value: unknown, most: number): number {
  if (typeof value === 'string') return 1 + value.length;
  let weight = 1;
  if (typeof value !== 'object' || value === null) return weight;
  for (const inner of Array.isArray(value) ? value : Object.values(value)) {
    if (weight > most) break;
    weight += weightOf(inner, most - weight);
  }
  return weight;
}

/** The budget of the evaluation under way. */
export const running: { budget: Budget } = { budget: { left: 0 } };

function metered(value: unknown): unknown {
  const { budget } = running;
  if (budget.left >= 0) budget.left -= weightOf(value, budget.left);
  if (budget.left < 0) throw new RangeError('over budget');
  return value;
}

const QUARTER_HOUR_MS = 900_000;
const offsets = new Map<string, { quarter: number; ms: number }>();

/** The time at which UTC's clocks show what the zone's show now. The library's own way depends on the machine's zone. */
function inZone(time: Date, zone: string): Date {
  const quarter = Math.floor(+time / QUARTER_HOUR_MS);
  let offset = offsets.get(zone);
  if (offset?.quarter !== quarter) {
    const known = Info.normalizeZone(zone.replace(/^(?=[+-])/, 'UTC'));
    if (!known.isValid) throw new RangeError(`there is no time zone ${zone}`);
    offset = { quarter, ms: known.offset(+time) * 60_000 };
    offsets.set(zone, offset);
  }
  return new Date(+time + offset.ms);
}

const patterns = new Map<string, RE2JS>();

/** RE2 takes time in proportion to the text, whatever the pattern. The library's own `matches` may take for ever. */
export function patternOf(text: string): RE2JS {
  if (!patterns.has(text)) patterns.set(text, RE2JS.compile(text));
  return patterns.get(text) as RE2JS;
}

const ARITHMETIC: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

/** Each function, with how many numbers it may be given. */
const FUNCTIONS: Record<string, [work: (...numbers: number[]) => number, ...counts: number[]]> = {
  exp: [Math.exp, 1],
  ln: [Math.log, 1],
  sqrt: [Math.sqrt, 1],
  abs: [Math.abs, 1],
  floor: [Math.floor, 1],
  round: [(number) => Math.sign(number) * Math.round(Math.abs(number)), 1],
  pow: [Math.pow, 2],
  min: [Math.min, 2, 3, 4],
  max: [Math.max, 2, 3, 4],
};

const OF_LISTS: Record<string, [step: (a: number, b: number) => number, ofNone: number]> = {
  min: [Math.min, Infinity],
  max: [Math.max, -Infinity],
  sum: [(a, b) => a + b, 0],
};

/** Every way to give so many whole or decimal numbers. */
const mixes = (count: number): string[] =>
  count === 1 ? ['int', 'double'] : mixes(count - 1).flatMap((rest) => [`int, ${rest}`, `double, ${rest}`]);

function numberIn(value: unknown): number {
  if (typeof value !== 'number' && typeof value !== 'bigint')
    throw new TypeError('the list holds more than numbers');
  return Number(value);
}

const TIME = 'google.protobuf.Timestamp';
const SYNC = { async: false };

function createEnvironment(): Environment {
  const cel = new Environment({ homogeneousAggregateLiterals: false, limits: { maxDepth: 1000 } })
    .registerVariable('message', 'dyn')
    .registerVariable('parent', 'map')
    .registerVariable('previous', 'map')
    .registerVariable('sensor', 'map')
    .registerVariable('latest', 'map<string, double>')
    .registerVariable('time', TIME)
    .registerFunction('metered(dyn): dyn', metered, SYNC)
    .registerFunction(`inZone(${TIME}, string): ${TIME}`, inZone, SYNC)
    .registerFunction(
      'matches(string, string): bool',
      (text: string, pattern: string) => patternOf(pattern).matcher(text).find(),
      SYNC,
    )
    .registerFunction(
      `timestamp(double): ${TIME}`,
      (seconds: number) => new Date(Math.round(seconds * 1000)),
      SYNC,
    );
  for (const [operator, work] of Object.entries(ARITHMETIC)) {
    const mixed = [
      `int ${operator} double`,
      `double ${operator} int`,
      ...(operator === '%' ? ['double % double'] : []),
    ];
    for (const signature of mixed)
      cel.registerOperator(`${signature}: double`, (a, b) => work(Number(a), Number(b)));
  }
  for (const [name, [work, ...counts]] of Object.entries(FUNCTIONS)) {
    for (const types of counts.flatMap(mixes))
      cel.registerFunction(
        `${name}(${types}): double`,
        (...given: unknown[]) => work(...given.map(Number)),
        SYNC,
      );
  }
  for (const [name, [step, ofNone]] of Object.entries(OF_LISTS)) {
    const work = (list: unknown[]) => list.reduce((all: number, one) => step(all, numberIn(one)), ofNone);
    cel.registerFunction(`${name}(list): double`, work, SYNC);
  }
  return cel;
}

let made: Environment | undefined;

export function environment(): Environment {
  made ??= createEnvironment();
  return made;
}
