import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, open, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import pLimit from 'p-limit';
import {
  byKey,
  type Declared,
  declaredIn,
  type Part,
  type TableGroup,
  type TableSpec,
  withDeclared,
} from '../../model/tables.js';
import { lackingRows } from '../destination/held-rows.js';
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
import { withScratch } from '../files/scratch.js';
import type { ParquetTables } from './parquet-tables.js';
import { type GroupFiles, groupViews } from './views.js';

/** `<group>/published.json`: the parts of each table. Replacing this one file is the switch. */
interface Pointer {
  publication: string;
  tables: Record<string, string[]>;
  /** Missing where an earlier release wrote it. */
  declared?: Declared;
}

/** Shows the first group to other tools. The second file has the views that the first was last given. */
const DATABASE = 'quakeline.duckdb';
const DATABASE_VIEWS = `${DATABASE}.sql`;

/** Each query holds one of the four threads that Node also needs for files, names and compression. */
const inTurn = pLimit(2);

export function localDestination(folder: string, groups: TableGroup[]): Destination {
  const store = new FolderStore(folder);
  return { store, warehouse: new LocalWarehouse(store, groups), prepare: async () => {} };
}

/** False for a Parquet file that was emptied or cut short. */
async function isWhole(path: string, size: number): Promise<boolean> {
  const file = await open(path);
  const end = file.read({ buffer: Buffer.alloc(4), position: Math.max(0, size - 4) });
  return String((await end.finally(() => file.close())).buffer) === 'PAR1';
}

/** DuckDB over the published Parquet. Its queries open no database file, so any number of processes can read. */
class LocalWarehouse implements Warehouse {
  readonly billsQueries = false;
  #open?: { publications: string; tables: Promise<ParquetTables>; queries: Set<Promise<unknown>> };

  constructor(
    private readonly store: FolderStore,
    private readonly groups: TableGroup[],
  ) {}

  #pointer = (group: TableGroup) => getJson<Pointer>(this.store, `${group.name}/published.json`);
  #staged = (group: TableGroup, publication: string, name: string) =>
    `${group.name}/staging/${publication}-${name}.json`;

  async #stagedParts(group: TableGroup, publication: string, name: string): Promise<string[]> {
    const parts = await getJson<string[]>(this.store, this.#staged(group, publication, name));
    if (!parts) throw new Error(`${name} is not staged for ${publication}`);
    return parts;
  }

  async published(group: TableGroup): Promise<string | undefined> {
    return (await this.#pointer(group))?.publication;
  }

  async isCurrent(group: TableGroup, parts: Record<string, string[]>): Promise<boolean> {
    return isDeepStrictEqual((await this.#pointer(group))?.tables, parts);
  }

  /** Queries make their views anew, so only the database file can be behind: after an upgrade, a kill or a move. */
  async upgrade(group: TableGroup): Promise<void> {
    if (group.name !== this.groups[0]?.name) return;
    // A switch may come in between.
    for (let pointer = await this.#pointer(group); pointer; pointer = await this.#pointer(group)) {
      const views = groupViews(this.#filesOf(pointer, this.groups[0]));
      if (existsSync(this.store.locate(DATABASE)) && String(await this.store.get(DATABASE_VIEWS)) === views)
        return;
      await (await this.#stageDatabase(pointer, this.groups[0]))();
    }
  }

  /** Gives the function that puts the new file in place. */
  async #stageDatabase(pointer: Pointer, group: TableGroup): Promise<() => Promise<void>> {
    const { writeDatabase } = await import('./database-file.js');
    const [files, copy] = [this.#filesOf(pointer, group), `${group.name}/staging/${randomUUID()}.duckdb`];
    await mkdir(this.store.locate(`${group.name}/staging`), { recursive: true });
    await writeDatabase(this.store.locate(DATABASE), this.store.locate(copy), files);
    return async () => {
      await this.store.remove(`${DATABASE}.wal`);
      await this.store.move(copy, DATABASE);
      await this.store.put(DATABASE_VIEWS, Buffer.from(groupViews(files)));
    };
  }

  #filesOf({ tables, declared }: Pointer, group: TableGroup): GroupFiles {
    const paths = byKey(Object.keys(tables), (name) => tables[name]?.map((part) => this.store.locate(part)));
    return { group: withDeclared(group, declared), paths, outdated: !declared };
  }

  async declaredColumns(group: TableGroup): Promise<Declared['columns']> {
    return (await this.#pointer(group))?.declared?.columns ?? {};
  }

  /** Only the database file can hold other tables. A reader may have it locked, so a new model is tried on a copy. */
  async refuseTakenNames(group: TableGroup): Promise<void> {
    const published = (await this.#pointer(group))?.tables ?? {};
    if (declaredIn(group).tables.every(({ name }) => name in published)) return;
    const { writeDatabase } = await import('./database-file.js');
    await withScratch((scratch) =>
      writeDatabase(this.store.locate(DATABASE), join(scratch, DATABASE), { group, paths: {} }),
    );
  }

  async load(group: TableGroup, publication: string, table: TableSpec, parts: Part[]): Promise<void> {
    // A part may be added twice, since rows may be alike. An empty one need not be.
    const listed = group.mode === 'append' ? (await this.#pointer(group))?.tables[table.name] : undefined;
    const names = parts
      .filter(({ name, rows }) => rows > 0 || !listed?.includes(name))
      .map(({ name }) => name);
    return putJson(this.store, this.#staged(group, publication, table.name), names);
  }

  async stamp(group: TableGroup): Promise<string> {
    const { publication = '', tables = {} } = (await this.#pointer(group)) ?? {};
    const sizes = await this.store.list(`${group.name}/parts`);
    const lost = new Set<string>();
    for (const part of Object.values(tables).flat())
      if (!sizes.has(part) || !(await isWhole(this.store.locate(part), sizes.get(part) ?? 0))) lost.add(part);
    const whole = byKey(Object.keys(tables), (name) => tables[name]?.filter((part) => !lost.has(part)) ?? []);
    if (lost.size > 0)
      await putJson(this.store, `${group.name}/published.json`, {
        publication: `${publication}_`,
        tables: whole,
      });
    return Object.values(whole)
      .flat()
      .map((part) => `${part} ${sizes.get(part)}`)
      .join();
  }

  async dropHeld(group: TableGroup, publication: string, table: TableSpec): Promise<number> {
    const list = this.#staged(group, publication, table.name);
    const staged = await this.#stagedParts(group, publication, table.name);
    const [temporary, part] = [`${list}.parquet`, `${group.name}/parts/${table.name}/${publication}.parquet`];
    return this.#alone(group, async (tables) => {
      await tables.show(
        'staged',
        staged.map((name) => this.store.locate(name)),
      );
      const lacking = lackingRows(table, { table: table.name, staging: 'staged' });
      const rows = await tables.save(lacking, this.store.locate(temporary));
      if (rows > 0) await this.store.put(part, await readFile(this.store.locate(temporary)));
      await putJson(this.store, list, rows > 0 ? [part] : []);
      return rows;
    });
  }

  async publish(group: TableGroup, publication: string): Promise<void> {
    const before = await this.#pointer(group);
    if (before?.publication === publication) return this.upgrade(group);
    const next: Pointer = { publication, tables: {}, declared: declaredIn(group) };
    for (const { name } of group.tables) {
      const staged = await this.#stagedParts(group, publication, name);
      const kept = group.mode === 'append' ? (before?.tables[name] ?? []) : [];
      next.tables[name] = [...kept, ...new Set(staged)];
    }
    const temporary = this.#staged(group, publication, 'pointer');
    const [shown] = this.groups;
    const [switchDatabase] = await Promise.all([
      group.name === shown?.name ? this.#stageDatabase(next, shown) : undefined,
      putJson(this.store, temporary, next),
    ]);
    await this.store.move(temporary, `${group.name}/published.json`);
    await switchDatabase?.();
  }

  async dropStaged(group: TableGroup): Promise<void> {
    for (const name of (await this.store.list(`${group.name}/staging`)).keys()) await this.store.remove(name);
  }

  drop(group: TableGroup): Promise<void> {
    return this.store.clear(group.name);
  }

  async query(text: string, parameters?: QueryParameters, only?: TableGroup): Promise<QueryResult> {
    const work = (tables: ParquetTables) => tables.query(text, parameters);
    return only ? this.#alone(only, work) : this.#shared(work);
  }

  execute(text: string): Promise<QueryResult> {
    return this.#shared((tables) => tables.execute(text));
  }

  /** Works on all that is published, in a DuckDB that stays open until that changes. */
  async #shared(work: (tables: ParquetTables) => Promise<QueryResult>): Promise<QueryResult> {
    const pointers = await Promise.all(this.groups.map(this.#pointer));
    if (!pointers.some(Boolean)) throw new NothingPublished();
    const publications = pointers.map((pointer) => pointer?.publication).join();
    if (this.#open?.publications !== publications) {
      void this.close();
      const open = {
        publications,
        tables: this.#openTables(this.groups, pointers),
        queries: new Set<Promise<unknown>>(),
      };
      open.tables.catch(() => (this.#open === open ? this.close() : undefined));
      this.#open = open;
    }
    const { tables, queries } = this.#open;
    const result = tables.then((opened) => inTurn(work, opened));
    queries.add(result);
    return result.finally(() => queries.delete(result));
  }

  async scan(scan: Scan): Promise<void> {
    const { scanTables } = await import('./scan.js');
    const pointers = () => Promise.all(this.groups.map(this.#pointer));
    return scanTables(async (options) => this.#openTables(this.groups, await pointers(), options), scan);
  }

  /** Works on one group's tables as they are now, published or not, in bounded memory. */
  async #alone<T>(group: TableGroup, work: (tables: ParquetTables) => Promise<T>): Promise<T> {
    const pointer = (await this.#pointer(group)) ?? { publication: '', tables: {} };
    const temp_directory = this.store.locate(`spill-${process.pid}-${group.name}`);
    const tables = await this.#openTables([group], [pointer], {
      memory_limit: '1GB',
      preserve_insertion_order: 'false',
      threads: '2',
      temp_directory,
    });
    return work(tables).finally(() => tables.close());
  }

  async #openTables(
    groups: TableGroup[],
    pointers: (Pointer | undefined)[],
    options = {},
  ): Promise<ParquetTables> {
    const { ParquetTables } = await import('./parquet-tables.js');
    const tables = await ParquetTables.open({
      temp_directory: this.store.locate(`spill-${process.pid}`),
      ...options,
    });
    for (const [at, group] of groups.entries()) {
      const pointer = pointers[at];
      if (pointer) await tables.query(groupViews(this.#filesOf(pointer, group)));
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
