import { randomBytes } from 'node:crypto';
import type { Destination } from '../adapters/destination/warehouse.js';
import { messageOf } from '../model/errors.js';
import { required, type TableGroup, type TableSpec } from '../model/tables.js';
import { toArrow } from '../transforms/arrow.js';
import { toPart } from '../transforms/parquet.js';

/** Publishes one row under a throwaway name, by the calls that a run makes, and removes it again. */
export async function rehearse({ prepare, store, warehouse }: Destination): Promise<void> {
  await prepare();
  const name = `doctor_${randomBytes(6).toString('hex')}`;
  const description = 'A trial by quakeline doctor. It is safe to delete.';
  const table: TableSpec = { name, description, cluster: [], columns: { one: required('int', description) } };
  const group: TableGroup = { name, tables: [table], views: [], mode: 'replace' };
  const { part, content } = toPart(name, name, toArrow(table, { one: [1] }));

  const faults: string[] = [];
  const tries = (what: string, work: Promise<unknown>) =>
    work.then(
      () => true,
      (error) => {
        faults.push(`Cannot ${what}. ${messageOf(error)}`);
        return false;
      },
    );
  const steps = {
    'write an object': () => store.put(part.name, content),
    'read an object': () => store.get(part.name),
    'run a load': () => warehouse.load(group, 'trial', table, [part]),
    'create tables and run DML': () => warehouse.publish(group, 'trial'),
  };
  for (const [what, step] of Object.entries(steps)) if (!(await tries(what, step()))) break;

  await tries(`drop the tables with ${name} in their names`, warehouse.drop(group));
  await tries(`delete ${store.locate(name)}`, store.clear(name));
  if (faults.length > 0) throw new Error(faults.join('\n'));
}
