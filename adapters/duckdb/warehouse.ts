import pLimit from 'p-limit';
import type { Part, TableGroup, TableSpec } from '../../model/tables.js';
import { getJson, putJson } from '../destination/json.js';
import {
  type Destination,
  NothingPublished,
  type QueryParameters,
  type QueryResult,
  type Scan,
  type Warehouse,
} from '../destination/warehouse.js';
import { FolderStore } from '../files/folder-store.js';
import { sql } from '../sql/statements.js';
import type { ParquetTables } from './parquet-tables.js';

/** `<group>/published.json`: the parts of each table. Replacing this one file is the switch. */
interface Pointer {
  publication: string;
  tables: Record<string, string[]>;
}

/** Each query holds one of the four threads that Node also needs for files, names and compression. */
const inTurn = pLimit(2);

export function localDestination(folder: string, groups: TableGroup[]): Destination {
  const store = new FolderStore(folder);
  return { store, warehouse: new LocalWarehouse(store, groups), prepare: async () => {} };
}

/** DuckDB over the published Parquet. It holds no file of its own, so any number of processes can read. */
class LocalWarehouse implements Warehouse {
  #open?: { publications: string; tables: Promise<ParquetTables>; queries: Set<Promise<unknown>> };

  constructor(
    private readonly store: FolderStore,
    private readonly groups: TableGroup[],
  ) {}

  #pointer = (group: TableGroup) => getJson<Pointer>(this.store, `${group.name}/published.json`);
  #staged = (group: TableGroup, publication: string, name: string) =>
    `${group.name}/staging/${publication}-${name}.json`;

  async published(group: TableGroup): Promise<string | undefined> {
    return (await this.#pointer(group))?.publication;
  }

  /** Tables and views are made from their descriptions at each opening. */
  isCurrent = async () => true;

  /** A load costs nothing here. */
  keep = async () => false;

  load(group: TableGroup, publication: string, table: TableSpec, parts: Part[]): Promise<void> {
    const names = parts.map((part) => part.name);
    return putJson(this.store, this.#staged(group, publication, table.name), names);
  }

  async publish(group: TableGroup, publication: string): Promise<void> {
    const before = await this.#pointer(group);
    if (before?.publication === publication) return;
    const next: Pointer = { publication, tables: {} };
    for (const { name } of group.tables) {
      const staged = await getJson<string[]>(this.store, this.#staged(group, publication, name));
      if (!staged) throw new Error(`${name} is not staged for ${publication}`);
      const kept = group.mode === 'append' ? (before?.tables[name] ?? []) : [];
      next.tables[name] = [...new Set([...kept, ...staged])];
    }
    const draft = this.#staged(group, publication, 'pointer');
    await putJson(this.store, draft, next);
    await this.store.move(draft, `${group.name}/published.json`);
  }

  async dropStaged(group: TableGroup): Promise<void> {
    for (const name of (await this.store.list(`${group.name}/staging`)).keys()) await this.store.remove(name);
  }

  drop(group: TableGroup): Promise<void> {
    return this.store.clear(group.name);
  }

  async query(text: string, parameters?: QueryParameters): Promise<QueryResult> {
    const pointers = await Promise.all(this.groups.map(this.#pointer));
    if (!pointers.some(Boolean)) throw new NothingPublished();
    const publications = pointers.map((pointer) => pointer?.publication).join();
    if (this.#open?.publications !== publications) {
      void this.close();
      const open = { publications, tables: this.#openTables(pointers), queries: new Set<Promise<unknown>>() };
      open.tables.catch(() => (this.#open === open ? this.close() : undefined));
      this.#open = open;
    }
    const { tables, queries } = this.#open;
    const result = tables.then((opened) => inTurn(() => opened.query(text, parameters)));
    queries.add(result);
    return result.finally(() => queries.delete(result));
  }

  async scan(scan: Scan): Promise<void> {
    const { scanTables } = await import('./scan.js');
    const pointers = () => Promise.all(this.groups.map(this.#pointer));
    return scanTables(async (options) => this.#openTables(await pointers(), options), scan);
  }

  async #openTables(pointers: (Pointer | undefined)[], options = {}): Promise<ParquetTables> {
    const { ParquetTables } = await import('./parquet-tables.js');
    const tables = await ParquetTables.open(
      {},
      { temp_directory: this.store.locate(`spill-${process.pid}`), ...options },
    );
    for (const [at, { name, mode, views, tables: specs }] of this.groups.entries()) {
      const parts = pointers[at]?.tables;
      if (!parts) continue;
      for (const spec of specs) {
        const paths = (parts[spec.name] ?? []).map((part) => this.store.locate(part));
        await tables.addDescribed(spec, paths, mode === 'append');
      }
      for (const view of views) {
        await tables.query(`CREATE VIEW ${view} AS ${sql(`${name}/views/${view}`, { dataset: 'main' })}`);
      }
    }
    return tables;
  }

  async close(): Promise<void> {
    const open = this.#open;
    this.#open = undefined;
    await Promise.allSettled(open?.queries ?? []);
    await open?.tables.then(
      (tables) => tables.close(),
      () => {},
    );
  }
}
