import { toTable } from '../app/cli/output.js';
import type { Measured } from './measure.js';

export interface Row extends Measured {
  work: string;
  by: string;
}

/** What has been measured, and how it stands against the targets. */
export class Results {
  readonly rows: Row[] = [];
  readonly #notes: string[] = [];
  readonly #verdicts: string[][] = [];

  add(work: string, by: string, measured: Measured): Measured {
    console.error(`${work}, ${by}: ${measured.seconds.toFixed(2)} s`);
    this.rows.push({ work, by, ...measured });
    return measured;
  }

  note(text: string): void {
    this.#notes.push(text);
  }

  atLeast(what: string, ratio: number, least: number): void {
    this.#verdicts.push([what, ratio.toFixed(2), `≥ ${least}`, ratio >= least ? 'met' : 'MISSED']);
  }

  atMost(what: string, ratio: number, most: number): void {
    this.#verdicts.push([what, ratio.toFixed(2), `≤ ${most}`, ratio <= most ? 'met' : 'MISSED']);
  }

  toString(): string {
    const lines = this.rows.map(({ work, by, seconds, own, postgres }) => [
      work,
      by,
      seconds.toFixed(2),
      ...[own, postgres].flatMap(({ cpuSeconds, megabytes }) => [
        cpuSeconds.toFixed(1),
        megabytes.toFixed(0),
      ]),
    ]);
    return [
      toTable(['work', 'by', 'wall s', 'CPU s', 'peak MB', 'Postgres CPU s', 'Postgres MB'], lines),
      this.#notes.join('\n'),
      toTable(['ratio', 'measured', 'target', ''], this.#verdicts),
    ].join('\n\n');
  }
}
