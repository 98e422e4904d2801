import { apiPath } from '../loading.js';

/** Saves every row of a list that matches the query. */
export const Download = ({ list, query }: { list: string; query: string[][] }) => (
  <a class="button" href={apiPath(list, [...query, ['format', 'csv']])} download>
    Download CSV
  </a>
);
