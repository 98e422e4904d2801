// A large delimited file is read in portions of whole lines, each of which counts its lines from 1.

/** What a portion holds depends on the text around it. */
export class NeedsWholeFile extends Error {}

/** The warnings that name a row's line, from values/measures.ts and values/extra-values.ts. */
const LINE = /(?<=" on line )\d+(?=, are read as missing)/;

const withoutExample = (warning: string) => warning.replace(LINE, '').replace(/"(\\.|[^"\\])*"/g, '');

/** Warnings as one reading gives them: each with its first example, and that example's line in the file. */
export function warningsOfPortions(portions: string[][], linesBefore: number[]): string[] {
  const all: string[] = [];
  for (const [at, warnings] of portions.entries()) {
    const given = new Set(all.map(withoutExample));
    for (const warning of warnings.filter((one) => !given.has(withoutExample(one))))
      all.push(warning.replace(LINE, (line) => String(Number(line) + (linesBefore[at] ?? 0))));
  }
  return all;
}
