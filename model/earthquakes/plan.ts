import { TerminalError } from '../errors.js';
import type { Days, Declared, Part, TableGroup } from '../tables.js';
import type { ContextKind } from './input.js';
import type { CatalogueFigures, StarFigures } from './run-report.js';
import { modelOf } from './user-sql.js';

/** One UTC day of live reports, counted from the epoch. `hash` is the XOR of their content hashes. */
export interface Day {
  day: number;
  rows: number;
  hash: string;
}

/** Its first day names it. */
export interface Partition extends Days {
  rows: number;
  /** Of its staged file. */
  fingerprint: string;
}

export interface StarPart extends Part {
  /** Missing where its rows are not divided by time. */
  partition?: number;
  /** The store's, by which a later run knows that it is undamaged. */
  checksum?: string;
}

/** What staging or a model gave, for one partition or for all. It is reused while its fingerprint stays the same. */
export interface Output {
  model: string;
  /** A hash of its inputs, and of what was done to them. */
  fingerprint: string;
  parts: StarPart[];
}

/** For each kind with layers, text that changes whenever their content or settings do. */
export type LayerVersions = Partial<Record<ContextKind, string>>;

export interface Plan {
  /** A hash of the catalogue's revision and of all else that shapes the star. */
  basis: string;
  /** A hash of all that a staged row depends on besides its report. */
  recipe: string;
  /** The parts of each table, if the target has them already and the run goes on only for SQL that is volatile. */
  current?: Record<string, string[]>;
  /** The publications before this one, the latest first. Runs that failed are not among them. */
  earlier: string[];
  figures: CatalogueFigures & Pick<StarFigures, 'dimensions'>;
  warnings: string[];
  layers: LayerVersions;
  /** The parts of the models' sources, but for the staged reports. */
  sources: Record<string, StarPart[]>;
  /** The undamaged outputs of the published run, and those that planning has made. */
  reusable: Output[];
  /** For the nearest join: the points of each kind's files. */
  points: Partial<Record<ContextKind, Part[]>>;
  partitions: Partition[];
  /** Each is the work of one activity: partitions to stage, with the earlier staged files that have some of their days. */
  tasks: (Partition & { earlier: StarPart[] })[][];
}

export interface Build extends Pick<StarFigures, 'medians' | 'imputation' | 'warnings'> {
  outputs: Output[];
}

/** `earthquakes/manifests/<publication>.json` in the object store. */
export interface Manifest extends Pick<Plan, 'basis' | 'recipe' | 'earlier' | 'partitions'> {
  star: StarFigures;
  outputs: Output[];
  /** Missing where an earlier release wrote it. */
  declared?: Declared;
}

export const partsOf = (outputs: Output[], model: string): StarPart[] =>
  outputs.flatMap((output) => (output.model === model ? output.parts : []));

export const partNames = ({ tables }: TableGroup, outputs: Output[]): Record<string, string[]> =>
  Object.fromEntries(
    tables.map((table) => [table.name, partsOf(outputs, modelOf(table)).map(({ name }) => name)]),
  );

export class ChangedFromOutside extends TerminalError {
  constructor() {
    super('The tables in Postgres were changed from outside during the run. Run it again.');
  }
}
