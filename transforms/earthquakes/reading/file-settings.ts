import type { FileSettings, ReadingSettings } from '../../../model/earthquakes/reading-settings.js';

/**
 * The general settings under those of each entry of `files` that matches the path, or that of an archive or
 * a workbook that it is `within`. Later entries win.
 */
export function settingsFor(
  path: string,
  { files = [], ...general }: ReadingSettings,
  within: string[] = [],
): FileSettings {
  let settings: FileSettings = general;
  for (const { match, ...own } of files) {
    const pattern = match
      .replace(/^\.\//, '')
      .replace(/[.+?^${}()|[\]\\]/g, '\\$&')
      .replace(/\*+/g, '[^/]*');
    const ending = new RegExp(`(^|/)${pattern}$`, 'i');
    if (![path, ...within].some((name) => ending.test(name.replaceAll('\\', '/')))) continue;
    settings = { ...settings, ...own, columns: { ...settings.columns, ...own.columns } };
  }
  return settings;
}
