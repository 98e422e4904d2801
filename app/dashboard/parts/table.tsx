import type { ComponentChildren } from 'preact';
import { apiPath } from '../loading.js';
import { Link, withParams } from '../navigation.js';

/** A heading, what a row shows under it, and how that is set. */
export type Column<Row> = [title: string, cell: (row: Row) => ComponentChildren, kind?: 'number' | 'prose'];

/** The link that sorts by a column, and how it is sorted now. */
export interface Sorter {
  href: string;
  sorted?: 'ascending' | 'descending';
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  marked?: (row: Row) => boolean;
  /** In the order of the columns. */
  sorters?: (Sorter | undefined)[];
}

export function Table<Row>({ label, columns, rows, marked, sorters = [] }: TableProps<Row>) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a table wider than the screen is scrolled by keyboard
    <div class="scroll" tabIndex={0}>
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map(([title, , kind], i) => (
              <th key={title} scope="col" class={kind} aria-sort={sorters[i]?.sorted}>
                {sorters[i] ? <Link href={sorters[i].href}>{title}</Link> : title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, i) => (
            <tr key={i} class={marked?.(row) ? 'marked' : undefined}>
              {columns.map(([title, cell, kind]) => (
                <td key={title} class={kind} data-title={title}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** A new page is read from its first row. */
function toTop(link: HTMLElement): void {
  const card = link.closest('.card');
  card?.querySelector<HTMLElement>('.scroll')?.focus({ preventScroll: true });
  card?.scrollIntoView();
}

/** Links to a list's first and next page. The address keeps the cursor in the parameter `name`. */
export function Pager({ name, next, paged }: { name: string; next: string | null; paged: boolean }) {
  const cursor = next && new URL(next, location.origin).searchParams.get('cursor');
  if (!cursor && !paged) return null;
  return (
    <div class="actions">
      {paged && (
        <Link class="button" href={withParams({ [name]: '' })} onFollow={toTop}>
          First page
        </Link>
      )}
      {cursor && (
        <Link class="button" href={withParams({ [name]: cursor })} onFollow={toTop}>
          Next page
        </Link>
      )}
    </div>
  );
}

/** Saves every row of a list that matches the query. */
export const Download = ({ list, query }: { list: string; query: string[][] }) => (
  <a class="button" href={apiPath(list, [...query, ['format', 'csv']])} download>
    Download CSV
  </a>
);
