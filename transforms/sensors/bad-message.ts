import { quoted } from '../earthquakes/reading/fields.js';

/** Why a message is no reading. Not an Error: a topic may hold millions, and stack traces are slow to make. */
export class BadMessage {
  constructor(readonly reason: string) {}
}

/** A value from a message, cut short and quoted so that it is safe to store and print. */
export function shown(value: unknown): string {
  if (typeof value === 'string') return quoted(value);
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'a list' : 'an object';
  return String(value);
}
