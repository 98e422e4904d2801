import { NothingPublished, type Warehouse } from '../../adapters/destination/warehouse.js';
import { STAR } from '../../model/earthquakes/star.js';
import { messageOf, TerminalError } from '../../model/errors.js';
import { SENSOR_ARCHIVE } from '../../model/sensors/archive.js';
import { destinationOf } from '../runtime/destinations.js';
import type { Home } from '../runtime/home.js';
import { untilStopped } from '../runtime/waiting.js';
import { type Format, formatRows } from './output.js';

const PUBLISHERS = [
  { group: SENSOR_ARCHIVE, command: 'sensors archive' },
  { group: STAR, command: 'run --input <files>' },
];

const TEXT_AND_COMMENTS = /'[^']*'|--.*|\/\*[\s\S]*?\*\//g;
/** As DuckDB, BigQuery and its emulator say it. */
const NO_SUCH_TABLE = /table.*(does not exist|not found)|not found: (table|dataset)/i;

/** In place of a query's error, says which command publishes the tables that it names and the target lacks. */
export async function withPublishHint(error: unknown, text: string, warehouse: Warehouse): Promise<unknown> {
  if (!(error instanceof NothingPublished || NO_SUCH_TABLE.test(messageOf(error)))) return error;
  const words = new Set(text.replace(TEXT_AND_COMMENTS, ' ').toLowerCase().split(/\W+/));
  const hints: string[] = [];
  for (const { group, command } of PUBLISHERS) {
    const named = [...group.tables.map(({ name }) => name), ...group.views].filter((name) => words.has(name));
    if (named.length === 0 || (await warehouse.published(group))) continue;
    const [verb, them] = named.length > 1 ? ['are', 'them'] : ['is', 'it'];
    hints.push(
      `${named.join(', ')} ${verb} not published on this target yet. \`quakeline ${command}\` publishes ${them}.`,
    );
  }
  const saysAsMuch =
    error instanceof NothingPublished && !SENSOR_ARCHIVE.tables.some(({ name }) => words.has(name));
  return hints.length === 0 || saysAsMuch ? error : new TerminalError(hints.join('\n'));
}

export async function query(home: Home, stop: AbortSignal, text: string, format: Format): Promise<void> {
  const { warehouse } = await destinationOf(home, home.config.target);
  // A query cannot be called back, and closing the home would wait for it.
  untilStopped(stop).then(() => home.services.close().finally(() => process.kill(process.pid, 'SIGKILL')));
  // A failure only warns, since the query may not need what is new, or may be the remedy.
  for (const { group } of PUBLISHERS)
    await warehouse.upgrade(group).catch((error) => home.log.warn(messageOf(error)));
  const { columns, rows } = await warehouse.execute(text).catch(async (error) => {
    throw await withPublishHint(error, text, warehouse);
  });
  console.log(formatRows(format, columns, rows));
}
