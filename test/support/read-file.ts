import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { membersOf } from '../../activities/earthquakes/extract/inspect-file.js';
import { openInput } from '../../activities/earthquakes/open-input.js';
import { packingOf } from '../../adapters/files/packed/unpack.js';
import { withScratch } from '../../adapters/files/scratch.js';
import { readingSettings } from '../../model/earthquakes/reading-settings.js';

async function readAll(input, reading) {
  const file = await openInput(input, reading);
  const rows = [];
  const rejects = [];
  for await (const batch of file.batches()) {
    rows.push(...batch.rows);
    rejects.push(...batch.rejects);
  }
  return { ...file, rows, rejects };
}

/** Reads a file as a run does. A packed one gives each of its `members`, and all their rows together. */
export async function readPath(path, settings = {}, optional = false) {
  const reading = readingSettings.parse(settings);
  if (!(await packingOf(path)).format) return readAll({ path }, reading);
  return withScratch(async (folder) => {
    const unpacked = await membersOf({ file: { path, location: path, optional }, folder, reading });
    const members = [];
    for (const member of unpacked.members) members.push({ ...member, ...(await readAll(member, reading)) });
    const all = (list) => members.flatMap((member) => member[list]);
    const warnings = [...all('warnings'), ...unpacked.warnings];
    return { ...members[0], members, rows: all('rows'), rejects: all('rejects'), warnings };
  });
}

/** Saves the content as quakes.csv and reads all of it through the reading layer. */
export async function readContent(content, settings = {}, optional = false) {
  const folder = mkdtempSync(join(tmpdir(), 'quakeline-read-'));
  try {
    writeFileSync(join(folder, 'quakes.csv'), content);
    return await readPath(join(folder, 'quakes.csv'), settings, optional);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const timesIn = ({ rows }) => rows.map(({ time }) => new Date(time).toISOString());
