import {
  BigQuery,
  BigQueryDate,
  BigQueryDatetime,
  BigQueryInt,
  BigQueryTime,
  BigQueryTimestamp,
  type Dataset,
  type QueryResultsOptions,
} from '@google-cloud/bigquery';
import { SettingsError, TerminalError } from '../../../model/errors.js';
import {
  type Declared,
  type Part,
  rowsIn,
  type TableGroup,
  type TableSpec,
  withDeclared,
} from '../../../model/tables.js';
import { lackingRows } from '../../destination/held-rows.js';
import type { ObjectStore } from '../../destination/store.js';
import {
  type Delta,
  integerFor,
  NothingPublished,
  type QueryParameters,
  type QueryResult,
  type Scan,
  type Warehouse,
} from '../../destination/warehouse.js';
import { sql } from '../../sql/statements.js';
import { patiently, sortFault } from '../faults.js';
import { runJob } from './jobs.js';
import { extrasIn, metadataOf, shapeOf } from './schema.js';
import { stagingName, stagingPrefix, switchScript, tidyingStatements } from './switch.js';
import { DatasetTables, markerOf } from './tables.js';

/** A page of a scan is held in memory several times over. */
const SCAN_ROWS = 5000;

/** The tables without which a group is not published. */
const neededTables = ({ mode, tables }: TableGroup) =>
  tables.filter(({ added }) => mode === 'replace' && !added);

/** A cell of the client's, as the plain value that the local warehouse gives. */
function plainValue(column: string, cell: unknown): unknown {
  if (cell instanceof BigQueryInt) return integerFor(column, BigInt(cell.value));
  if (cell instanceof BigQueryTimestamp || cell instanceof BigQueryDate) return new Date(cell.value);
  if (cell instanceof BigQueryDatetime) return new Date(`${cell.value}Z`);
  if (cell instanceof BigQueryTime) return cell.value;
  if (Array.isArray(cell)) return cell.map((item) => plainValue(column, item));
  if (typeof cell !== 'object' || cell === null || Buffer.isBuffer(cell)) return cell;
  // NUMERIC arrives as a big.js number.
  if ('toNumber' in cell && typeof cell.toNumber === 'function') return cell.toNumber();
  return Object.fromEntries(Object.entries(cell).map(([name, field]) => [name, plainValue(name, field)]));
}

export class BigQueryWarehouse implements Warehouse {
  readonly billsQueries = true;
  readonly #client: BigQuery;
  readonly #reference: { projectId: string; datasetId: string };
  readonly #tables: DatasetTables;

  constructor(
    dataset: Dataset,
    private readonly store: ObjectStore,
    private readonly groups: TableGroup[],
    emulated: boolean,
  ) {
    this.#client = dataset.bigQuery;
    this.#reference = { projectId: this.#client.projectId, datasetId: dataset.id as string };
    this.#tables = new DatasetTables(dataset, emulated);
  }

  /** A star of which somebody has dropped a table is not published, so the next run loads it again. */
  async published(group: TableGroup): Promise<string | undefined> {
    const present = await this.#tables.names();
    const needed = [markerOf(group), ...neededTables(group)];
    if (!needed.every(({ name }) => present.includes(name))) return undefined;
    const { rows } = await this.#select(
      sql('warehouse/bigquery/published', { dataset: this.#tables.quoted, group: group.name }),
    );
    return rows[0]?.[0] as string | undefined;
  }

  isCurrent(group: TableGroup): Promise<boolean> {
    return this.#tables.areCurrent(group);
  }

  async upgrade(group: TableGroup): Promise<void> {
    const marker = markerOf(group);
    const found = await this.#tables.describe(marker.name);
    if (!found || found.description === marker.description || !(await this.published(group))) return;
    const whole = withDeclared(group, { columns: await this.declaredColumns(group) });
    await this.#tables.align(whole).catch(async (error) => {
      if (!(error instanceof SettingsError)) throw error;
      // Only the marker is behind, which need not stop an account that can only read.
      if (await this.isCurrent({ ...whole, takesModels: undefined })) return;
      throw new SettingsError(
        `Another release published the ${group.name} tables of the dataset ${this.#reference.datasetId}, and this account cannot ` +
          `upgrade them. With an account that may change tables, run once: quakeline query "SELECT 1"\n${error.message}`,
      );
    });
  }

  async declaredColumns({ tables: [facts] }: TableGroup): Promise<Declared['columns']> {
    return extrasIn(await this.#tables.describe(facts?.name as string));
  }

  refuseTakenNames(group: TableGroup): Promise<void> {
    return this.#tables.refuseTakenNames(group);
  }

  async stamp(group: TableGroup): Promise<string> {
    const found = await this.#tables.align(group);
    return [await this.published(group), ...found.map((table) => table?.lastModifiedTime)].join();
  }

  async load(
    group: TableGroup,
    publication: string,
    table: TableSpec,
    all: Part[],
    signal?: AbortSignal,
    given?: Delta,
  ) {
    const delta = given && (await this.#holds(table, given)) ? given : undefined;
    const parts = delta?.added ?? all;
    const tableId = stagingName(group, publication, table, delta);
    if (rowsIn(parts) === 0) return this.#tables.create(tableId, metadataOf(table));
    const load = {
      sourceUris: parts.map((part) => this.store.locate(part.name)),
      sourceFormat: 'PARQUET',
      destinationTable: { ...this.#reference, tableId },
      writeDisposition: 'WRITE_TRUNCATE',
    };
    const job = await runJob(this.#client, `load${tableId}`, { load }, { signal });
    const loaded = Number(job.statistics?.load?.outputRows);
    if (loaded !== rowsIn(parts)) {
      throw new TerminalError(
        `BigQuery loaded ${loaded} rows of ${table.name}, but its parts hold ${rowsIn(parts)}.`,
      );
    }
  }

  async dropHeld(group: TableGroup, publication: string, table: TableSpec): Promise<number> {
    const staging = stagingName(group, publication, table);
    const rows = lackingRows(table, { table: table.name, staging });
    await this.#select(sql('warehouse/bigquery/restage', { dataset: this.#tables.quoted, staging, rows }));
    return this.#count(staging);
  }

  async #count(table: string): Promise<number> {
    const query = sql('warehouse/bigquery/count-rows', { dataset: this.#tables.quoted, table });
    return (await this.#select(query)).rows[0]?.[0] as number;
  }

  /** False if the table has lost rows or columns since the delta's base, and so needs all its rows again. */
  async #holds(table: TableSpec, { rows }: Delta): Promise<boolean> {
    const found = await this.#tables.describe(table.name);
    return shapeOf(table, found).isComplete && (await this.#count(table.name)) === rows;
  }

  /** The transaction and the tidying are one job, which goes on if this process is killed. */
  async publish(
    group: TableGroup,
    publication: string,
    deltas: Record<string, Delta | undefined> = {},
  ): Promise<void> {
    const dataset = this.#tables.quoted;
    const isDone = async () => (await this.published(group)) === publication;
    const isSwitched = await isDone();
    const staged = isSwitched ? [] : await this.#staged(group, publication, deltas);
    await this.refuseTakenNames(group);
    // A transaction may hold no DDL, so tables and views are made and changed before it.
    await this.#unpublishIfDropped(group);
    const held = await this.#tables.align(group);
    const tables = group.tables.map((table, at) => ({
      revising: false,
      ...staged[at],
      table,
      held: held[at],
    }));
    const script = [
      ...(isSwitched ? [] : [switchScript(dataset, group, publication, tables)]),
      ...tidyingStatements(dataset, tables, await this.#tables.goneModels(group)),
    ];
    if (script.length === 0) return;
    const configuration = { query: { query: script.join('\n'), useLegacySql: false } };
    await runJob(this.#client, `switch_${group.name}_${publication}`, configuration, { isDone });
  }

  /** What the loads have staged for each table: all its rows, or only those of its delta. */
  async #staged(group: TableGroup, publication: string, deltas: Record<string, Delta | undefined>) {
    const present = await this.#tables.names();
    return Promise.all(
      group.tables.map(async (table) => {
        const delta = present.includes(stagingName(group, publication, table))
          ? undefined
          : deltas[table.name];
        const staging = stagingName(group, publication, table, delta);
        if (!present.includes(staging))
          throw new TerminalError(`${table.name} is not staged for ${publication}. Run it again.`);
        return { delta, revising: await this.#revises(table, staging) };
      }),
    );
  }

  /** BigQuery bills a DELETE for the whole table, so there is none unless a staged row may replace another. */
  async #revises({ identity }: TableSpec, staging: string): Promise<boolean> {
    if (!identity) return false;
    const slots = { dataset: this.#tables.quoted, staging };
    return (await this.#select(sql('warehouse/bigquery/count-revisions', slots))).rows[0]?.[0] !== 0;
  }

  /** A dropped table is about to come back with no rows, and must not pass for published. */
  async #unpublishIfDropped(group: TableGroup): Promise<void> {
    const present = await this.#tables.names();
    const marker = markerOf(group);
    if (present.includes(marker.name) && neededTables(group).some(({ name }) => !present.includes(name)))
      await this.#select(
        sql('warehouse/bigquery/delete-rows', {
          dataset: this.#tables.quoted,
          table: marker.name,
          replaced: 'TRUE',
        }),
      );
  }

  dropStaged(group: TableGroup): Promise<void> {
    return this.#tables.drop((name) => name.startsWith(stagingPrefix(group)));
  }

  async drop(group: TableGroup): Promise<void> {
    await this.dropStaged(group);
    await this.#tables.drop((name) =>
      [markerOf(group), ...group.tables].some((table) => table.name === name),
    );
  }

  query(text: string, parameters?: QueryParameters): Promise<QueryResult> {
    return this.#select(text, parameters).catch(async (error) => {
      if (!(error instanceof TerminalError)) throw error;
      const publications = await Promise.all(this.groups.map((group) => this.published(group)));
      throw publications.some(Boolean) ? error : new NothingPublished();
    });
  }

  execute(text: string): Promise<QueryResult> {
    return this.query(text);
  }

  async scan({ text, values, signal, onBatch }: Scan): Promise<void> {
    for await (const page of this.#pages(text, values, { maxResults: SCAN_ROWS })) {
      signal.throwIfAborted();
      // A job that is still running gives pages with no rows.
      if (page.rows.length > 0) await onBatch(page);
    }
  }

  #select(query: string, parameters: QueryParameters = {}): Promise<QueryResult> {
    return patiently(async () => {
      const pages: QueryResult[] = [];
      for await (const page of this.#pages(query, parameters)) pages.push(page);
      return { columns: pages.at(-1)?.columns ?? [], rows: pages.flatMap(({ rows }) => rows) };
    });
  }

  async *#pages(query: string, parameters: QueryParameters, first = {}): AsyncGenerator<QueryResult> {
    const named = Object.entries(parameters).map(([name, value]) => [
      name,
      typeof value === 'bigint' ? BigQuery.int(String(value)) : value,
    ]);
    const params = named.length > 0 ? Object.fromEntries(named) : undefined;
    const [job] = await this.#client
      .createQueryJob({ query, params, defaultDataset: this.#reference })
      .catch(sortFault);
    for (let page: object | null | undefined = first; page; ) {
      const options: QueryResultsOptions = { ...page, autoPaginate: false, wrapIntegers: true };
      const [rows, next, response] = await job.getQueryResults(options).catch(sortFault);
      const columns = response?.schema?.fields?.map((field) => field.name as string) ?? [];
      yield { columns, rows: rows.map((row) => columns.map((name) => plainValue(name, row[name]))) };
      page = next;
    }
  }

  async close(): Promise<void> {}
}
