import { closest, distance } from 'fastest-levenshtein';
import { z } from 'zod';
import { SettingsError } from './errors.js';

type Path = readonly PropertyKey[];

/** The keys that a JSON Schema allows in the object at `path`. */
function keysAt(schema: z.core.JSONSchema._JSONSchema | undefined, path: Path): string[] {
  if (typeof schema !== 'object') return [];
  const options = schema.anyOf ?? schema.oneOf ?? schema.allOf;
  if (options) return options.flatMap((option) => keysAt(option, path));
  const [step, ...rest] = path;
  if (step === undefined) return Object.keys(schema.properties ?? {});
  const items = Array.isArray(schema.items) ? undefined : schema.items;
  return keysAt(schema.properties?.[String(step)] ?? items ?? schema.additionalProperties, rest);
}

/** A key is suggested only if the given one looks like a slip for it. Otherwise the choices are more use. */
function hintFor(given: string, allowed: string[]): string {
  if (allowed.length === 0) return '';
  const letters = (key: string) => [...key].sort().join('');
  const word = given.toLowerCase().replace(/[:=].*/s, '');
  const nearest = allowed.find((key) => letters(key) === letters(word)) ?? closest(word, allowed);
  const isSlip =
    letters(nearest) === letters(word) ||
    distance(word, nearest) <= Math.max(word.length, nearest.length) / 3;
  return isSlip ? ` Did you mean "${nearest}"?` : ` The keys here are: ${[...new Set(allowed)].join(', ')}.`;
}

/** Parses settings, or throws an error that has a line for each fault. `placeOf` says where a key was set. */
export function checkSettings<T extends z.ZodType>(
  schema: T,
  settings: unknown,
  placeOf: (path: Path) => string,
): z.output<T> {
  const result = schema.safeParse(settings);
  if (result.success) return result.data;
  const shape = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  const lines = result.error.issues.flatMap((issue) => {
    const { path } = issue;
    if (issue.code !== 'unrecognized_keys') {
      return `${placeOf(path)}: ${path.length > 0 ? `${path.join('.')}: ` : ''}${issue.message}`;
    }
    const allowed = keysAt(shape, path);
    return issue.keys.map((key) => {
      // With no space after its colon, a key swallows its value, which may be a password.
      const shown = key.replace(/([:=]).+/s, '$1…');
      return `${placeOf([...path, key])}: unknown key "${[...path, shown].join('.')}".${hintFor(key, allowed)}`;
    });
  });
  throw new SettingsError(lines.join('\n'));
}
