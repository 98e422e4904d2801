import { createHash } from 'node:crypto';
import type { Dataset, TableMetadata } from '@google-cloud/bigquery';
import { TerminalError } from '../../../model/errors.js';
import { declaredIn, required, type TableGroup, type TableSpec } from '../../../model/tables.js';
import { viewQuery } from '../../destination/warehouse.js';
import { sql } from '../../sql/statements.js';
import { onStatus, patiently, sortFault } from '../faults.js';
import { isModel, metadataOf, patchFor, shapeOf } from './schema.js';

/** A table or view as it should be. */
interface Wanted {
  name: string;
  table?: TableSpec;
  metadata: TableMetadata;
  patchFor(found: TableMetadata): TableMetadata | undefined;
}

/** Its description names the layout that the group's tables were last given, so that a release upgrades them only once. */
export function markerOf({ name, tables, views }: TableGroup): TableSpec {
  const ours = ({ columns }: TableSpec) =>
    Object.keys(columns).filter((column) => !columns[column]?.declared);
  const columns = tables.filter(({ declared }) => !declared).map((table) => [table.name, ours(table)]);
  const queries = views.map((view) => sql(`${name}/views/${view}`, { dataset: '', declared: '' }));
  const layout = createHash('sha256')
    .update(JSON.stringify([columns, queries]))
    .digest('hex')
    .slice(0, 12);
  return {
    name: `_published_${name}`,
    description: `One row: the publication that the ${name} tables hold. Layout ${layout}.`,
    cluster: [],
    columns: { publication: required('text', 'It is also the name of a manifest.') },
  };
}

/** The tables and views of a dataset. They are patched and never replaced, so that their grants stay. */
export class DatasetTables {
  readonly quoted: string;

  constructor(
    private readonly dataset: Dataset,
    private readonly emulated: boolean,
  ) {
    this.quoted = `\`${dataset.bigQuery.projectId}\`.\`${dataset.id}\``;
  }

  async #list(): Promise<{ name: string; isModel: boolean }[]> {
    const [found = []] = (await this.dataset.getTables().catch(onStatus(404)).catch(sortFault)) ?? [];
    return found.map(({ id = '', metadata }) => ({ name: id, isModel: isModel(id, metadata) }));
  }

  async names(): Promise<string[]> {
    return (await this.#list()).map(({ name }) => name);
  }

  /** The tables of models that the group no longer has. */
  async goneModels({ takesModels, tables }: TableGroup): Promise<string[]> {
    const held = takesModels ? await this.#list() : [];
    return held.flatMap(({ name, isModel }) =>
      isModel && !tables.some((table) => table.name === name) ? name : [],
    );
  }

  async refuseTakenNames(group: TableGroup): Promise<void> {
    const { columns, tables } = declaredIn(group);
    const [facts] = group.tables as [TableSpec];
    if (Object.keys(columns).length > 0) shapeOf(facts, await this.describe(facts.name));
    const held = tables.length > 0 ? await this.#list() : [];
    const taken = held.find(
      ({ name, isModel }) => !isModel && tables.some((table) => table.name === name.toLowerCase()),
    );
    if (taken)
      throw new TerminalError(
        `The dataset ${this.dataset.id} has a table ${taken.name} that Quakeline did not make, and a model has its name. Rename one of them.`,
      );
  }

  async describe(name: string): Promise<TableMetadata | undefined> {
    return (await this.dataset.table(name).getMetadata().catch(onStatus(404)).catch(sortFault))?.[0];
  }

  async create(name: string, metadata: TableMetadata): Promise<void> {
    await this.dataset.createTable(name, metadata).catch(onStatus(409)).catch(sortFault);
  }

  async drop(chosen: (name: string) => boolean): Promise<void> {
    for (const name of (await this.names()).filter(chosen))
      await this.dataset.table(name).delete({ ignoreNotFound: true }).catch(sortFault);
  }

  async areCurrent(group: TableGroup): Promise<boolean> {
    const checks = [...group.tables.map(wantedTable), ...this.#views(group)].map(
      async ({ name, patchFor, table }) => {
        const found = await this.describe(name);
        return found && !patchFor(found) && !(table && shapeOf(table, found).obsolete.length > 0);
      },
    );
    const hasNoOthers = this.goneModels(group).then((gone) => gone.length === 0);
    return (await Promise.all([...checks, hasNoOthers])).every(Boolean);
  }

  /**
   * Creates or patches each table, then the views that read them, and the marker last. It gives the tables as they then are.
   * A new model is left to the switch.
   */
  async align(group: TableGroup): Promise<(TableMetadata | undefined)[]> {
    const found = await Promise.all(group.tables.map((table) => this.#align(wantedTable(table))));
    const marker = markerOf(group);
    const last = await this.describe(marker.name);
    const isUpgrade = last && last.description !== marker.description;
    if (isUpgrade) for (const table of group.tables) await this.#fillCopied(table);
    for (const view of this.#views(group)) await this.#align(view);
    if (!last || isUpgrade) await this.#align(wantedTable(marker));
    return found;
  }

  async #fillCopied({ name: table, columns }: TableSpec): Promise<void> {
    for (const [column, { copiedBy: key }] of Object.entries(columns)) {
      if (!key) continue;
      const slots = { dataset: this.quoted, table, column, key, parent: columns[key]?.references as string };
      await patiently(() => this.dataset.bigQuery.query(sql('warehouse/bigquery/fill-copied', slots)));
    }
  }

  #views(group: TableGroup): Wanted[] {
    return group.views.map((name) => {
      const query = viewQuery(group, name, this.quoted);
      const metadata = { view: { query, useLegacySql: false } };
      return {
        name,
        metadata,
        patchFor({ view, description, labels }) {
          if (typeof view !== 'object')
            throw new TerminalError(
              `${name} is a table, and this release needs that name for a view. Rename it, and run again.`,
            );
          return view.query?.trim() === query ? undefined : { ...metadata, description, labels };
        },
      };
    });
  }

  /** One patch at most, since a table takes five in ten seconds. */
  #align({ name, table, metadata, patchFor }: Wanted): Promise<TableMetadata | undefined> {
    return patiently(async () => {
      const found = await this.describe(name);
      const patch = found && patchFor(found);
      if (found ? !patch : table?.declared) return found;
      await (patch ? this.#patch(name, patch, found.etag) : this.create(name, metadata));
      return metadata.view ? undefined : this.describe(name);
    });
  }

  async #patch(name: string, patch: TableMetadata, etag?: string): Promise<void> {
    const table = this.dataset.table(name);
    if (this.emulated && typeof patch.view === 'object') {
      // The emulator stores a patched query, and goes on running the old one.
      const slots = { dataset: this.quoted, view: name, query: patch.view.query ?? '' };
      await this.dataset.bigQuery.query(sql('warehouse/bigquery/replace-view', slots));
    } else {
      // The patch lists every column, so it must not undo what the user has changed since they were read.
      table.interceptors.push({
        request: (options) => ({ ...options, headers: { ...options.headers, 'If-Match': etag } }) as never,
      });
    }
    await table.setMetadata(patch);
  }
}

const wantedTable = (table: TableSpec): Wanted => ({
  name: table.name,
  table,
  metadata: metadataOf(table),
  patchFor: (found) => patchFor(table, found),
});
