import { type Command, InvalidArgumentError, Option } from 'commander';
import type { z } from 'zod';
import { FILTER_NAMES, FILTER_WORDS, type FilterName, refusalIn } from '../../model/api/filter-words.js';
import { TARGETS } from '../../model/earthquakes/targets.js';
import { SettingsError } from '../../model/errors.js';
import type { Home } from '../runtime/home.js';
import type { Overrides } from '../runtime/settings/load.js';
import { FORMATS } from './output.js';

export function wholeNumber(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('Expected a whole number from 1 up.');
  return Number(text);
}

export const targetOption = () =>
  new Option('--target <target>', 'where the star is published (default: local)').choices(TARGETS);

export const formatOption = () =>
  new Option('--format <format>', 'how to print the rows').choices(FORMATS).default('table');

const flagOf = (filter: FilterName): string => `--${filter.replaceAll('_', '-')}`;

/** Gives a command a flag for each of the API's filters. */
export function withFilters(command: Command): Command {
  for (const name of FILTER_NAMES)
    command.option(name === 'mainshocks' ? flagOf(name) : `${flagOf(name)} <value>`, FILTER_WORDS[name][1]);
  return command;
}

/** Those flags and any `others`, checked as the API checks its parameters. */
export function parseFilters<Query>(command: Command, schema: z.ZodType<Query>, others = {}): Query {
  const given = FILTER_NAMES.flatMap((name) => {
    const value = command.getOptionValue(new Option(flagOf(name)).attributeName());
    return value === undefined ? [] : [[name, String(value)]];
  });
  const { data, error } = schema.safeParse({ ...Object.fromEntries(given), ...others });
  if (!error) return data;
  throw new SettingsError(
    error.issues.map(({ path, message }) => refusalIn(flagOf, `${path.join()}: ${message}`)).join('\n'),
  );
}

/** A command's settings. Modules load only now, so that --help is quick. */
export const configOf = async (command: Command, overrides?: Overrides) =>
  (await import('../runtime/settings/load.js')).loadConfig(command.optsWithGlobals(), overrides);

/** Runs a command's action in its home. */
export async function inHome<T>(
  command: Command,
  overrides: Overrides,
  action: (home: Home, stop: AbortSignal) => Promise<T>,
): Promise<T> {
  const [config, { withHome }] = await Promise.all([configOf(command, overrides), import('./with-home.js')]);
  return withHome(config, action);
}
