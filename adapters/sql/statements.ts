import { readdirSync, readFileSync } from 'node:fs';
import { packagePath } from '../files/package-path.js';

/** A file is one statement, named by its path. Or each `-- name: x` line in it begins one, named `<path>/x`. */
function statementsIn(file: string): [name: string, text: string][] {
  const path = file.replace(/\.sql$/, '');
  const [whole = '', ...sections] = readFileSync(packagePath('sql', file), 'utf8').split(/^-- name: /m);
  if (sections.length === 0) return [[path, whole.trim()]];
  return sections.map((section) => {
    const end = section.indexOf('\n');
    return [`${path}/${section.slice(0, end).trim()}`, section.slice(end).trim()];
  });
}

export const allStatements = (): [name: string, text: string][] =>
  readdirSync(packagePath('sql'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.sql'))
    .flatMap(statementsIn);

let texts: Map<string, string> | undefined;

export function statementNames(): string[] {
  texts ??= new Map(allStatements());
  return [...texts.keys()];
}

/**
 * A statement from sql/, with each `{{slot}}` filled in. Slots are for what a bound parameter cannot be: our own
 * identifiers, and numbers inside COPY. Users' text never goes into one. Write names out whole, so that a test finds them.
 */
export function sql(name: string, slots: Record<string, string | number | boolean> = {}): string {
  texts ??= new Map(allStatements());
  const text = texts.get(name);
  if (text === undefined) throw new Error(`sql/ has no statement ${name}`);
  return text.replace(/\{\{(\w+)\}\}/g, (_, slot: string) => {
    if (!(slot in slots)) throw new Error(`The statement ${name} needs {{${slot}}}`);
    return String(slots[slot]);
  });
}
