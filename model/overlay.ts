export const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/**
 * `over` laid on `under`: mappings merge key by key, and anything else replaces.
 * One of `removers` in place of a mapping removes it.
 */
export function overlay(under: unknown, over: unknown, removers: unknown[] = []): unknown {
  if (over === undefined) return under;
  if (!isMapping(under) || !isMapping(over)) return over;
  const removed = (key: string) => isMapping(under[key]) && removers.includes(over[key]);
  const keys = Object.keys({ ...under, ...over }).filter((key) => !removed(key));
  return Object.fromEntries(keys.map((key) => [key, overlay(under[key], over[key], removers)]));
}
