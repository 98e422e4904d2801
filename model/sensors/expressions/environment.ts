// CEL as pipelines have it: its variables, the functions that are added, and those that `rewritten` puts in.
import { Environment } from '@marcbachmann/cel-js';
import { metered } from './budget.js';
import {
  ARITHMETIC,
  alike,
  dayOfYear,
  defined,
  inZone,
  isNumber,
  OF_LISTS,
  OF_NUMBERS,
  patternOf,
  timeOf,
} from './functions.js';

const TIME = 'google.protobuf.Timestamp';

/** The functions that the operators of these names are run as. */
export const OPERATORS: Record<string, string> = { '+': 'plus', '-': 'minus', '/': 'over', '%': 'modulo' };

/** Every way to give so many whole or decimal numbers. */
const mixes = (count: number): string[] =>
  count === 1 ? ['int', 'double'] : mixes(count - 1).flatMap((rest) => [`int, ${rest}`, `double, ${rest}`]);

function numberIn(value: unknown): number {
  if (!isNumber(value)) throw new TypeError('the list holds more than numbers');
  return Number(value);
}

function createEnvironment(): Environment {
  const cel = new Environment({ homogeneousAggregateLiterals: false, limits: { maxDepth: 1000 } })
    .registerVariable('message', 'dyn')
    .registerVariable('parent', 'map')
    .registerVariable('previous', 'map')
    .registerVariable('sensor', 'map')
    .registerVariable('latest', 'map<string, double>')
    .registerVariable('time', TIME);
  const add = (signature: string, work: (...given: never[]) => unknown) =>
    cel.registerFunction(signature, work as (...given: unknown[]) => unknown, { async: false });

  add('metered(dyn): dyn', (value: unknown) => defined(metered(value)));
  add('alike(dyn): dyn', alike);
  add(`inZone(${TIME}, string): ${TIME}`, inZone);
  add(`timeOf(dyn): ${TIME}`, timeOf);
  add(`${TIME}.dayOfYear(): int`, dayOfYear);
  add(`int(${TIME}): int`, (time: Date) => BigInt(Math.floor(+time / 1000)));
  add(`string(${TIME}): string`, (time: Date) => time.toISOString());
  add('matches(string, string): bool', (text: string, pattern: string) =>
    patternOf(pattern).matcher(text).find(),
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
  for (const [operator, name] of Object.entries(OPERATORS)) {
    const work = ARITHMETIC[operator] as (a: number, b: number) => number;
    let own: ReturnType<Environment['parse']> | undefined;
    // Two whole numbers stay whole, and times, texts and lists keep CEL's meaning.
    add(`${name}(dyn, dyn): dyn`, (a: unknown, b: unknown) => {
      if (isNumber(a) && isNumber(b) && (typeof a === 'number' || typeof b === 'number'))
        return defined(work(Number(a), Number(b)));
      own ??= cel.parse(`message[0] ${operator} message[1]`);
      return own({ message: [a, b] });
    });
  }
  for (const [name, [work, ...counts]] of Object.entries(OF_NUMBERS)) {
    for (const types of counts.flatMap(mixes))
      add(`${name}(${types}): double`, (...given: unknown[]) => defined(work(...given.map(Number))));
  }
  for (const [name, [step, ofNone]] of Object.entries(OF_LISTS))
    add(`${name}(list): double`, (list: unknown[]) =>
      defined(list.reduce((all: number, one) => step(all, numberIn(one)), ofNone)),
    );
  return cel;
}

let made: Environment | undefined;

export function environment(): Environment {
  made ??= createEnvironment();
  return made;
}
