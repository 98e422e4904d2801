import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { messageOf, SettingsError } from '../../model/errors.js';
import type { RegistrySettings, Schemas } from '../../model/sensors/schemas.js';
import { fileText } from '../files/file-text.js';
import { SchemaRegistry, standardImports } from './registry.js';

/** An import is named from the root of a tree of schemas, which is the file's own folder or one above it. */
function importedBy(path: string, name: string): string | undefined {
  for (let folder = dirname(resolve(path)); folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(resolve(folder, name))) return resolve(folder, name);
  }
  return undefined;
}

async function standardImport(name: string): Promise<string> {
  const found = (await standardImports()).get(name);
  if (!found) throw new Error(`it imports ${name}, which is neither in its folder nor in one above`);
  return found;
}

/** Schema files, and the registry in the settings. Keep it for as long as the process runs, since it holds the cache. */
export function openSchemas({ url, ...login }: RegistrySettings = {}): Schemas {
  const registry = url && new SchemaRegistry({ url, ...login });
  return {
    async file(path, imported) {
      const own = imported ? importedBy(path, imported) : path;
      if (!own) return standardImport(imported as string);
      return text(fileText(own, undefined, () => {})).catch((error) => {
        throw new Error(imported ? `${imported}: ${messageOf(error)}` : messageOf(error));
      });
    },
    async registered(id, topic) {
      if (!registry)
        throw new SettingsError(`A message names schema ${id}, and sensors.schema_registry.url is not set.`);
      return registry.schema(id, topic);
    },
  };
}
