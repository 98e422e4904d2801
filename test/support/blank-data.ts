// Vitest runs this before each file that uses services. Creating Postgres's and Kafka's data takes longer than
// starting them, so the first home's is copied for the rest. A command that starts its own services creates it as ever.
import { existsSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { inject } from 'vitest';
import { kafka } from '../../app/services/kafka.js';
import { postgres } from '../../app/services/postgres.js';
import { runProgram } from '../../app/services/programs.js';

const copy = (from, to) => runProgram('cp', ['-a', `${from}/.`, to]);

for (const service of [postgres, kafka]) {
  const { prepare } = service;
  const blank = join(inject('blankData'), service.name);
  service.prepare = async (place) => {
    if (existsSync(join(place.folder, 'data'))) return prepare(place);
    if (existsSync(blank)) return copy(blank, place.folder).then(() => prepare(place));
    const launch = await prepare(place);
    const draft = `${blank}-${crypto.randomUUID()}`;
    await copy(place.folder, draft);
    // Another file may have been first.
    await rename(draft, blank).catch(() => {});
    return launch;
  };
}
