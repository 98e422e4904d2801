import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { messageOf, SettingsError } from '../../model/errors.js';
import type { RegistrySettings, Schemas } from '../../model/sensors/schemas.js';
import { fileText } from '../files/file-text.js';
import type { SchemaRegistry } from './registry.js';

/** An import is named from the root of a tree of schemas, which is the file's own folder or one above it. */
function importedBy(path: string, name: string): string {
  for (let folder = dirname(resolve(path)); folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(resolve(folder, name))) return resolve(folder, name);
  }
  throw new Error(`it imports ${name}, which is neither in its folder nor in one above`);
}

/** Schema files, and the registry in the settings. Keep it for as long as the process runs, since it holds the cache. */
export function openSchemas({ url, ...login }: RegistrySettings = {}): Schemas {
  let registry: Promise<SchemaRegistry> | undefined;
  return {
    async file(path, imported) {
      return text(fileText(imported ? importedBy(path, imported) : path, undefined, () => {})).catch(
        (error) => {
          throw new Error(imported ? `${imported}: ${messageOf(error)}` : messageOf(error));
        },
      );
    },
    async registered(id) {
      if (!url)
        throw new SettingsError(`A message names schema ${id}, and sensors.schema_registry.url is not set.`);
      registry ??= import('./registry.js').then(
        ({ SchemaRegistry }) => new SchemaRegistry({ url, ...login }),
      );
      return (await registry).schema(id);
    },
  };
}
