// Finds what one of the user's files reads, and refuses what it may not.
import { closest, distance } from 'fastest-levenshtein';
import { viewQuery } from '../../../adapters/destination/warehouse.js';
import type { Sandbox } from '../../../adapters/duckdb/sandbox.js';
import { sql } from '../../../adapters/sql/statements.js';
import { STAR } from '../../../model/earthquakes/star.js';
import type { SqlFile, UserQuery } from '../../../model/earthquakes/user-sql.js';
import {
  leadingComment,
  type Reference,
  type References,
  referencesIn,
  startOf,
} from '../../../transforms/earthquakes/sql-references.js';
import { blaming, faultIn } from './statements.js';

interface Serialized {
  statements?: unknown[];
  error_type?: string;
  error_message?: string;
  /** Counts characters. */
  position?: string;
}

export type ParsedQuery = UserQuery & { references: References };

const PREVIOUS = 'previous.';
const LONGEST_DESCRIPTION = 4000;
export const SEVERITY = /^severity *: *(.*)/i;

const STAR_NAMES = [...STAR.tables.map(({ name }) => name), ...STAR.views];

async function treeOf(sandbox: Sandbox, file: SqlFile): Promise<unknown> {
  const [[json = ''] = []] = await sandbox
    .rows<[string]>(sql('warehouse/sandbox/parse'), file.text)
    .catch(blaming(file));
  const { statements = [], error_type, error_message = '', position }: Serialized = JSON.parse(json);
  if (error_type === 'parser') {
    const before = [...file.text].slice(0, Number(position ?? 0)).join('');
    const hint = /\{[{%]/.test(file.text)
      ? '. It is plain SQL with no templates, so name each table as it is'
      : '';
    throw faultIn(file, error_message + hint, Buffer.byteLength(before));
  }
  if (statements.length === 1) return statements[0];
  const rule = `It must be one SELECT${/\bPIVOT\b/i.test(file.text) ? ', and a PIVOT must list its values with IN' : ''}.`;
  if (statements[1]) throw faultIn(file, `a second statement starts here. ${rule}`, startOf(statements[1]));
  const start =
    /^[ \t]*(create|insert|update|delete|drop|alter|copy|set|pragma|attach|install|load|call|pivot)\b/im.exec(
      file.text,
    );
  const cause = error_type ? 'it has another kind of statement' : 'it has no statement';
  throw faultIn(
    file,
    `${cause}. ${rule}`,
    start ? Buffer.byteLength(file.text.slice(0, start.index)) : undefined,
  );
}

/** A view stands for the tables that it reads. */
function tablesOf(references: Reference[]): string[] {
  const tables = references.flatMap(({ name }) =>
    STAR.views.includes(name) ? (viewQuery(STAR, name, '@').match(/(?<=@\.)\w+/g) ?? []) : name,
  );
  return [...new Set(tables)].sort();
}

/** `models` are the names of all the user's. Only a check may read the `previous` publication. */
export async function parseQuery(
  sandbox: Sandbox,
  file: SqlFile,
  { models, isCheck }: { models: string[]; isCheck: boolean },
): Promise<ParsedQuery> {
  const references = referencesIn(await treeOf(sandbox, file));
  const { tables, forbidden, isVolatile } = references;
  const [call] = forbidden;
  if (call)
    throw faultIn(
      file,
      `${call.name} is not allowed. Models and checks read only the star and the models.`,
      call.position,
    );

  const known = [...STAR_NAMES, ...models];
  const earlier = tables.flatMap(({ name, position }) =>
    name.startsWith(PREVIOUS) ? { name: name.slice(PREVIOUS.length), position } : [],
  );
  if (earlier[0] && !isCheck)
    throw faultIn(file, 'only a check can read the previous publication.', earlier[0].position);
  const present = tables.filter(({ name }) => !name.startsWith(PREVIOUS));
  const unknown = [...present, ...earlier].find(({ name }) => !known.includes(name));
  if (unknown) {
    const nearest = closest(unknown.name, known);
    const hint =
      distance(unknown.name, nearest) <= 3 ? `Did you mean ${nearest}?` : `It can read ${known.join(', ')}.`;
    throw faultIn(file, `there is no table ${unknown.name}. ${hint}`, unknown.position);
  }
  const description = leadingComment(file.text).filter((line) => line && !SEVERITY.test(line));
  return {
    ...file,
    references,
    description: description.join(' ').slice(0, LONGEST_DESCRIPTION),
    inputs: tablesOf(present),
    previous: tablesOf(earlier),
    volatile: isVolatile,
  };
}
