import { readFileSync } from 'node:fs';
import { messageOf, SettingsError } from '../model/errors.js';

/** The certificate or key at the path that a setting names. */
export function readPem(setting: string, path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new SettingsError(`${setting} cannot be read: ${messageOf(error)}`);
  }
}
