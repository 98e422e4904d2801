import { createHash } from 'node:crypto';
import type { Dataset, TableMetadata } from '@google-cloud/bigquery';
import { TerminalError } from '../../../model/errors.js';
import { required, type TableGroup, type TableSpec } from '../../../model/tables.js';
import { sql } from '../../sql/statements.js';
import { onStatus, patiently, sortFault } from '../faults.js';
import { metadataOf, patchFor } from './schema.js';

/** A table or view as it should be. */
interface Wanted {
  name: string;
  metadata: TableMetadata;
  patchFor(found: TableMetadata): TableMetadata | undefined;
}

/** Its description names the layout that the group's tables were last given, so that a release upgrades them only once. */
export function markerOf({ name, tables, views }: TableGroup): TableSpec {
  const columns = tables.map((table) => [table.name, Object.keys(table.columns)]);
  const queries = views.map((view) => sql(`${name}/views/${view}`, { dataset: '' }));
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

  async names(): Promise<string[]> {
    const found = await this.dataset.getTables().catch(onStatus(404)).catch(sortFault);
    return found?.[0].map((table) => table.id as string) ?? [];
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
      async ({ name, patchFor }) => {
        const found = await this.describe(name);
        return found && !patchFor(found);
      },
    );
    return (await Promise.all(checks)).every(Boolean);
  }

  /** Creates or patches each table, then the views that read them, and the marker last. It gives the tables as they then are. */
  async align(group: TableGroup): Promise<(TableMetadata | undefined)[]> {
    const found = await Promise.all(group.tables.map((table) => this.#align(wantedTable(table))));
    for (const view of this.#views(group)) await this.#align(view);
    await this.#align(wantedTable(markerOf(group)));
    return found;
  }

  #views({ name: group, views }: TableGroup): Wanted[] {
    return views.map((name) => {
      const query = sql(`${group}/views/${name}`, { dataset: this.quoted });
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
  #align({ name, metadata, patchFor }: Wanted): Promise<TableMetadata | undefined> {
    return patiently(async () => {
      const found = await this.describe(name);
      const patch = found && patchFor(found);
      if (found && !patch) return found;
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
  metadata: metadataOf(table),
  patchFor: (found) => patchFor(table, found),
});
