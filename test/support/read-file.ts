import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openInput } from '../../activities/earthquakes/open-input.js';
import { readingSettings } from '../../model/earthquakes/reading-settings.js';

export async function readPath(path, settings = {}) {
  const file = await openInput(path, readingSettings.parse(settings));
  const rows = [];
  const rejects = [];
  for await (const batch of file.batches()) {
    rows.push(...batch.rows);
    rejects.push(...batch.rejects);
  }
  return { ...file, rows, rejects };
}

/** Saves the content as quakes.csv and reads all of it through the reading layer. */
export async function readContent(content, settings = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'quakeline-read-'));
  try {
    writeFileSync(join(folder, 'quakes.csv'), content);
    return await readPath(join(folder, 'quakes.csv'), settings);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
