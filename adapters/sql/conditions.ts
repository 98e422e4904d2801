import { sql } from './statements.js';

const PARAMETER = /@(\w+)/g;

/**
 * The statement `name` with only the conditions that apply, and the values that it still names.
 * A line that starts with AND is left out when a parameter of it is not given.
 */
export function withConditions<Value>(
  name: string,
  given: Record<string, Value | undefined>,
  slots?: Record<string, string | number>,
): { text: string; values: Record<string, Value> } {
  const namesIn = (text: string) => Array.from(text.matchAll(PARAMETER), (match) => match[1] as string);
  const text = sql(name, slots)
    .split('\n')
    .filter((line) => !/^\s*and /i.test(line) || namesIn(line).every((one) => given[one] !== undefined))
    .join('\n');
  return { text, values: Object.fromEntries(namesIn(text).map((one) => [one, given[one] as Value])) };
}

/** The same, with numbered parameters for Postgres. */
export function forPostgres(name: string, given: Record<string, unknown>) {
  const { text, values } = withConditions(name, given);
  const names = Object.keys(values);
  return {
    text: text.replace(PARAMETER, (_, one: string) => `$${names.indexOf(one) + 1}`),
    values: Object.values(values),
  };
}
