import { BigQuery, type Dataset, type QueryResultsOptions, type TableMetadata } from '@google-cloud/bigquery';
import { TerminalError } from '../../model/errors.js';
import { type ColumnType, type Part, rowsIn, type TableGroup, type TableSpec } from '../../model/tables.js';
import { onStatus, sortFault } from '../google-faults.js';
import { sql } from '../sql.js';
import type { ObjectStore } from '../store/store.js';
import { runJobOnce } from './bigquery-jobs.js';
import { plainValue } from './bigquery-values.js';
import { NothingPublished, type QueryParameters, type QueryResult, type Warehouse } from './warehouse.js';

const TYPES: Record<ColumnType, string> = {
  bigint: 'INT64',
  int: 'INT64',
  float: 'FLOAT64',
  text: 'STRING',
  timestamp: 'TIMESTAMP',
  boolean: 'BOOL',
};

/** Clustered and not partitioned: BigQuery has no partitions before 1960, and at most 10,000. */
const metadataOf = ({ description, columns, cluster }: TableSpec): TableMetadata => ({
  description,
  schema: Object.entries(columns).map(([name, { type, description, required }]) => ({
    name,
    type: TYPES[type],
    mode: required ? 'REQUIRED' : 'NULLABLE',
    description,
  })),
  clustering: cluster.length > 0 ? { fields: cluster } : undefined,
});

const markerOf = (group: TableGroup): TableSpec => ({
  name: `_published_${group.name}`,
  description: `One row: the publication that the ${group.name} tables hold.`,
  cluster: [],
  columns: {
    publication: { type: 'text', description: 'It is also the name of a manifest.', required: true },
  },
});

const stagingPrefix = (group: TableGroup) => `_staging_${group.name}_`;
const stagingName = (group: TableGroup, publication: string, table: TableSpec) =>
  `${stagingPrefix(group)}${publication}_${table.name}`;

export class BigQueryWarehouse implements Warehouse {
  readonly #client: BigQuery;
  readonly #reference: { projectId: string; datasetId: string };
  readonly #quoted: string;

  constructor(
    private readonly dataset: Dataset,
    private readonly store: ObjectStore,
    private readonly groups: TableGroup[],
  ) {
    this.#client = dataset.bigQuery;
    this.#reference = { projectId: this.#client.projectId, datasetId: dataset.id as string };
    this.#quoted = `\`${this.#client.projectId}\`.\`${dataset.id}\``;
  }

  async #tableNames(): Promise<string[]> {
    const found = await this.dataset.getTables().catch(onStatus(404)).catch(sortFault);
    return found?.[0].map((table) => table.id as string) ?? [];
  }

  /** A star of which somebody has dropped a table is not published, so the next run loads it again. */
  async published(group: TableGroup): Promise<string | undefined> {
    const present = await this.#tableNames();
    const needed = [markerOf(group), ...(group.mode === 'replace' ? group.tables : [])];
    if (!needed.every(({ name }) => present.includes(name))) return undefined;
    const { rows } = await this.#select(
      sql('warehouse/published', { dataset: this.#quoted, group: group.name }),
    );
    return rows[0]?.[0] as string | undefined;
  }

  async load(group: TableGroup, publication: string, table: TableSpec, parts: Part[], signal?: AbortSignal) {
    const tableId = stagingName(group, publication, table);
    const load = {
      sourceUris: parts.map((part) => this.store.locate(part.name)),
      sourceFormat: 'PARQUET',
      destinationTable: { ...this.#reference, tableId },
      writeDisposition: 'WRITE_TRUNCATE',
    };
    const job = await runJobOnce(this.#client, `load${tableId}`, { load }, signal).catch(sortFault);
    const loaded = Number(job.statistics?.load?.outputRows);
    if (loaded !== rowsIn(parts)) {
      throw new TerminalError(
        `BigQuery loaded ${loaded} rows of ${table.name}, but its parts hold ${rowsIn(parts)}.`,
      );
    }
  }

  async publish(group: TableGroup, publication: string): Promise<void> {
    if ((await this.published(group)) === publication) return;
    await this.#createMissing(group).catch(sortFault);
    const dataset = this.#quoted;
    const statements = group.tables.flatMap((table) => {
      const columns = Object.keys(table.columns).map((name) => `\`${name}\``);
      const staging = stagingName(group, publication, table);
      const slots = { dataset, table: table.name, columns: columns.join(', '), staging };
      const copy = sql('warehouse/copy-staged', slots);
      return group.mode === 'replace' ? [sql('warehouse/empty-table', slots), copy] : [copy];
    });
    const query = sql('warehouse/switch', {
      dataset,
      group: group.name,
      publication,
      statements: statements.join('\n'),
    });
    const configuration = { query: { query, useLegacySql: false } };
    await runJobOnce(this.#client, `switch_${group.name}_${publication}`, configuration).catch(sortFault);
  }

  /** A transaction may hold no DDL, so tables and views are made before it. */
  async #createMissing(group: TableGroup): Promise<void> {
    const present = await this.#tableNames();
    const marker = markerOf(group);
    const lostTable = group.tables.some(({ name }) => !present.includes(name));
    if (lostTable && group.mode === 'replace' && present.includes(marker.name)) {
      await this.#select(sql('warehouse/empty-table', { dataset: this.#quoted, table: marker.name }));
    }
    const create = async (name: string, metadata: TableMetadata) =>
      present.includes(name) || this.dataset.createTable(name, metadata).catch(onStatus(409));
    for (const table of [marker, ...group.tables]) await create(table.name, metadataOf(table));
    for (const view of group.views) {
      const query = sql(`${group.name}/views/${view}`, { dataset: this.#quoted });
      await create(view, { view: { query, useLegacySql: false } });
    }
  }

  async dropStaged(group: TableGroup): Promise<void> {
    const staged = (await this.#tableNames()).filter((name) => name.startsWith(stagingPrefix(group)));
    for (const name of staged)
      await this.dataset.table(name).delete({ ignoreNotFound: true }).catch(sortFault);
  }

  query(text: string, parameters?: QueryParameters): Promise<QueryResult> {
    return this.#select(text, parameters).catch(async (error) => {
      if (!(error instanceof TerminalError)) throw error;
      const publications = await Promise.all(this.groups.map((group) => this.published(group)));
      throw publications.some(Boolean) ? error : new NothingPublished();
    });
  }

  async #select(query: string, parameters: QueryParameters = {}): Promise<QueryResult> {
    const named = Object.entries(parameters).map(([name, value]) => [
      name,
      typeof value === 'bigint' ? BigQuery.int(String(value)) : value,
    ]);
    const params = named.length > 0 ? Object.fromEntries(named) : undefined;
    const [job] = await this.#client
      .createQueryJob({ query, params, defaultDataset: this.#reference })
      .catch(sortFault);
    const result: QueryResult = { columns: [], rows: [] };
    for (let page: object | null | undefined = {}; page; ) {
      const options: QueryResultsOptions = { ...page, autoPaginate: false, wrapIntegers: true };
      const [rows, next, response] = await job.getQueryResults(options).catch(sortFault);
      result.columns = response?.schema?.fields?.map((field) => field.name as string) ?? [];
      for (const row of rows) result.rows.push(result.columns.map((name) => plainValue(name, row[name])));
      page = next;
    }
    return result;
  }

  async close(): Promise<void> {}
}
