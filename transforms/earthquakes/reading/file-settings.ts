import type { FileSettings, ReadingSettings } from '../../../model/earthquakes/reading-settings.js';

/** The general settings under those of each entry of `files` that matches the path, later entries winning. */
export function settingsFor(path: string, { files = [], ...general }: ReadingSettings): FileSettings {
  let settings: FileSettings = general;
  for (const { match, ...own } of files) {
    const pattern = match
      .replace(/^\.\//, '')
      .replace(/[.+?^${}()|[\]\\]/g, '\\$&')
      .replace(/\*+/g, '[^/]*');
    if (!new RegExp(`(^|/)${pattern}$`, 'i').test(path.replaceAll('\\', '/'))) continue;
    settings = { ...settings, ...own, columns: { ...settings.columns, ...own.columns } };
  }
  return settings;
}
