// What a user's query refers to, from the syntax tree that DuckDB gives.
import { isMapping } from '../../model/overlay.js';

/** `position` counts the bytes before it in the query. */
export interface Reference {
  name: string;
  position: number;
}

export interface References {
  /** In lower case, with any schema before a dot. Those of its own WITH clauses are left out. */
  tables: Reference[];
  /** The functions that would reach past its tables. */
  forbidden: Reference[];
  /** Where each column of its result is written, if it lists them all. */
  columns: number[];
  /** Whether the same rows may give another result. */
  isVolatile: boolean;
}

/** All others read files or settings, or run SQL that is given as text. */
const TABLE_FUNCTIONS = /^(range|generate_series|unnest|repeat|json_each|json_tree)$/;
const FORBIDDEN = /^(current_setting|getenv|getvariable|write_log|json_serialize_plan|pg_.*)$/;
/** Some of them are written with no brackets, and so look like columns. */
const VOLATILE =
  /^(now|today|ago|age|(get_)?current_(date|time|timestamp)|(current_)?localtime(stamp)?|transaction_timestamp|random|uuid(v\d)?|gen_random_uuid)$/;

type Node = Record<string, unknown>;

const textOf = (...parts: unknown[]) => parts.filter(Boolean).join('.').toLowerCase();

/** The first position within a part of the tree. Its own is that of its operator, or missing. */
export const startOf = (node: unknown): number =>
  Math.min(...(JSON.stringify(node).match(/(?<="query_location":)[1-9]\d*/g) ?? []).map(Number));

export function referencesIn(tree: unknown): References {
  const listed = (((tree as Node).node as Node).select_list ?? []) as Node[];
  const columns = listed.some((column) => column.class === 'STAR') ? [] : listed.map(startOf);
  const found: References = { tables: [], forbidden: [], columns, isVolatile: false };

  function note(node: Node, scope: string[]): void {
    const position = Number(node.query_location ?? 0);
    const refuse = (name: string) => found.forbidden.push({ name, position });
    if (node.type === 'BASE_TABLE') {
      const name = textOf(node.catalog_name, node.schema_name, node.table_name);
      if (!scope.includes(name)) found.tables.push({ name: name.replace(/^main\./, ''), position });
    } else if (node.type === 'TABLE_FUNCTION') {
      const name = textOf((node.function as Node).function_name);
      if (!TABLE_FUNCTIONS.test(name)) refuse(name);
    } else if (node.type === 'SHOW_REF' && !node.query) {
      refuse('SHOW');
    } else if (node.class === 'FUNCTION') {
      if (FORBIDDEN.test(textOf(node.function_name))) refuse(textOf(node.function_name));
      found.isVolatile ||= VOLATILE.test(textOf(node.function_name));
    } else if (node.class === 'COLUMN_REF') {
      found.isVolatile ||=
        /^(current_|local)/.test(textOf(node.column_names)) && VOLATILE.test(textOf(node.column_names));
    }
  }

  function visit(node: unknown, outer: string[]): void {
    if (Array.isArray(node)) for (const item of node) visit(item, outer);
    if (!isMapping(node)) return;
    const { cte_map, ...rest } = node;
    // A WITH query sees those before it. It sees itself only if it is recursive, and then only after its UNION.
    const scope = [...outer];
    for (const { key, value } of ((cte_map as Node | undefined)?.map ?? []) as Node[]) {
      visit(value, scope);
      scope.push(textOf(key));
    }
    note(node, scope);
    for (const [key, child] of Object.entries(rest))
      visit(
        child,
        node.type === 'RECURSIVE_CTE_NODE' && key === 'right' ? [...scope, textOf(node.cte_name)] : scope,
      );
  }

  visit(tree, []);
  return found;
}

/** The comments above a query's first word, as lines without their marks. */
export function leadingComment(text: string): string[] {
  const [comments] = /^(\s*(--.*|\/\*[\s\S]*?\*\/))*/.exec(text) as RegExpExecArray;
  return comments.split('\n').map((line) => line.replace(/^\s*(--+|\/\*+|\*(?!\/))|\*+\/\s*$/g, '').trim());
}
