import { findPublisher } from '../../../adapters/postgres/earthquakes/reports.js';
import { storedKeys, storedReports } from '../../../adapters/postgres/earthquakes/stored-reports.js';
import { keyPart } from '../../../model/api/parameters.js';
import { type Explanation, STORED_COLUMNS } from '../../../model/earthquakes/explanation.js';
import { TerminalError } from '../../../model/errors.js';
import { explain } from '../../../transforms/earthquakes/explanation.js';
import { openStar } from '../../runtime/earthquakes/open-star.js';
import type { Home } from '../../runtime/home.js';
import { printable } from '../../runtime/printable.js';
import { toJson, toTable } from '../output.js';
import { shortPath } from './report-text.js';

/** So are the extra columns. The others are shown where the versions differ in them. */
const ALWAYS_SHOWN = ['time', 'latitude', 'longitude', 'depth', 'mag', 'updated'];

/** One for each earthquake that has the id. Postgres has the versions, and the star says which reports are merged. */
export async function explanationsOf(home: Home, id: string): Promise<Explanation[]> {
  const [db, star] = await Promise.all([home.database(), openStar(home)]);
  const publication = await star.publication();
  const publisher = publication ? await findPublisher(db, { publication }) : undefined;
  const found = new Map<bigint, Explanation>();
  for (const own of (await storedKeys(db, id, keyPart.bigint.safeParse(id).data)).map(BigInt)) {
    const merged = publication ? await star.mergedWith(publication, own) : [];
    const [key = own] = merged;
    const fact = publication ? await star.row(publication, key) : undefined;
    const reports = await storedReports(db, merged.length > 0 ? merged : [own]);
    found.set(
      key,
      explain(reports, { run: publisher?.run, prefer: publisher?.prefer ?? [], key: String(key), fact }),
    );
  }
  return [...found.values()];
}

function reportText({ catalogue, event_id, outcome, versions }: Explanation['reports'][number]): string {
  const names = new Set([...ALWAYS_SHOWN, ...versions.flatMap(({ values }) => Object.keys(values))]);
  const differs = (name: string) =>
    new Set(versions.map(({ values }) => toJson(values[name] ?? null))).size > 1;
  const columns = [...names].filter(
    (name) => ALWAYS_SHOWN.includes(name) || !STORED_COLUMNS.includes(name) || differs(name),
  );
  const rows = versions.map(({ values }, at) => [at + 1, ...columns.map((name) => values[name])]);
  const lines = versions.map(({ files, outcome }, at) => {
    const from = files.map(({ path, run }) => `${shortPath(path)} in run ${run}`).join(', ');
    return `Version ${at + 1} ${outcome}. From ${from}.`;
  });
  return [
    printable(`Report ${catalogue} ${event_id}. ${outcome.join(' ')}`),
    toTable(['version', ...columns], rows),
    printable(lines.join('\n')),
  ].join('\n\n');
}

export async function printExplanation(home: Home, id: string, json = false): Promise<void> {
  const found = await explanationsOf(home, id.trim());
  if (found.length === 0) throw new TerminalError(`No stored event has the id or the key ${id}.`);
  const sections = found.flatMap(({ earthquake_id, reports }) => [
    `Earthquake ${earthquake_id}`,
    ...reports.map(reportText),
  ]);
  console.log(json ? toJson(found, 2) : sections.join('\n\n'));
}
