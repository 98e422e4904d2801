import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import type { FetchedSpan } from '../../../model/earthquakes/fetch.js';
import type { Filter, Service } from '../../../model/earthquakes/fetch-settings.js';
import { iso } from '../../../model/time.js';
import { execute, type Queryable } from '../pool.js';

/** It is gzipped. */
export async function fetchedContent(db: Queryable, name: string): Promise<Buffer> {
  const [file] = await execute<{ content: Buffer }>(db, 'earthquakes/fetch/content', name);
  if (!file) throw new Error(`${name} was forgotten while it was in use`);
  return file.content;
}

export const fetchedText = async (db: Queryable, name: string): Promise<string> =>
  `${await promisify(gunzip)(await fetchedContent(db, name))}`;

export async function addFetchedFile(
  db: Queryable,
  file: { service: string; name: string; events: number; text: string },
): Promise<void> {
  const { service, name, events, text } = file;
  await execute(db, 'earthquakes/fetch/add-file', service, name, events, await promisify(gzip)(text));
}

/** In order of their starts, at whatever URL the service then had. */
export const fetchedSpans = (db: Queryable, { name }: Service) =>
  execute<FetchedSpan & { url: string; filter: Filter }>(db, 'earthquakes/fetch/spans', name);

export async function addSpans(db: Queryable, service: Service, spans: FetchedSpan[]): Promise<void> {
  const rows = spans.map(({ start, end, asOf }) => ({ start: iso(start), end: iso(end), asOf: iso(asOf) }));
  const { name, url, filter } = service;
  await execute(db, 'earthquakes/fetch/add-spans', name, url, JSON.stringify(filter), JSON.stringify(rows));
}

/** What earlier fetches from a service have left for this one. sql/migrations/034-services.sql explains each. */
export interface FetchState {
  isSwept?: boolean | null;
  resumeAt?: number | null;
  checkedTo?: number | null;
  longest?: { latest?: number; sweep?: number };
}

export const stateOf = async (db: Queryable, { name }: Service, run?: string): Promise<FetchState> =>
  (await execute<FetchState>(db, 'earthquakes/services/state', name, run))[0] ?? {};
