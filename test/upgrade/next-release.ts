import { appendFileSync, cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { packagePath } from '../../adapters/files/package-path.js';
import { scratch } from '../support/homes.js';

/**
 * The command line of a copy of this build, as a later release might be: `dim_time`, `sensor_readings` and the view
 * `earthquakes` have a required column `added` that holds "new", and descriptions have changed.
 */
export function nextRelease() {
  const root = scratch();
  for (const name of ['bin', 'data', 'dist', 'pins', 'sql', 'package.json'])
    cpSync(packagePath(name), join(root, name), { recursive: true });
  symlinkSync(packagePath('node_modules'), join(root, 'node_modules'));
  function edit(path, before, after) {
    const text = readFileSync(join(root, path), 'utf8');
    expect(text).toContain(before);
    writeFileSync(join(root, path), text.replace(before, after));
  }
  const added = `columns.added = { type: 'text', required: true, description: 'Added.' };`;
  appendFileSync(
    join(root, 'dist/model/earthquakes/star.js'),
    `DIM_TIME.${added} FACT.description = FACT.columns.mag.description = 'Reworded.';`,
  );
  appendFileSync(join(root, 'dist/model/sensors/archive.js'), `SENSOR_ARCHIVE.tables[0].${added}`);
  edit(
    'dist/transforms/arrow.js',
    'const values = columns[name]',
    `const values = name === 'added' ? Array(columns.time.length).fill('new') : columns[name]`,
  );
  edit('sql/star/dim_time.sql', '  time_id,\n', "  'new' AS added,\n  time_id,\n");
  edit('sql/earthquakes/views/earthquakes.sql', 'f.time,', 't.added, f.time,');
  return join(root, 'bin/quakeline.js');
}
