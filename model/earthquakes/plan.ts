import type { Part } from '../tables.js';
import type { ContextKind } from './input.js';
import type { CatalogueFigures, StarFigures } from './report.js';

/** The parts that are built together. A later run reuses them for as long as the fingerprint is the same. */
export interface Piece {
  /** A hash of all that its rows depend on, except the medians. */
  fingerprint: string;
  /** By table name. */
  parts: Record<string, Part[]>;
  /** For a piece of events: how many matched each kind of context. */
  matched?: Record<ContextKind, number>;
}

/** Days from the epoch, `to` excluded. */
export interface DayRange {
  from: number;
  to: number;
  rows: number;
  fingerprint: string;
}

/** The work of one build activity. */
export type Task =
  | { kind: 'events'; ranges: DayRange[] }
  | { kind: 'sources'; ranges: DayRange[] }
  | { kind: 'refill'; pieces: Piece[] }
  | { kind: 'locations'; fingerprint: string }
  | { kind: 'context'; context: ContextKind; fingerprint: string };

export interface Plan {
  /** A hash of the star's columns, by which a later release knows that the plan is not its own. */
  layout: string;
  /** A hash of the catalogue's revision and of the settings that shape the star. */
  basis: string;
  /** The publications before this one, the latest first. Runs that failed are not among them. */
  earlier: string[];
  figures: CatalogueFigures;
  warnings: string[];
  /** The kinds of context that are stored. */
  context: ContextKind[];
  reused: Piece[];
  tasks: Task[];
}

/** `earthquakes/manifests/<publication>.json` in the object store. */
export interface Manifest {
  format: 1;
  basis: string;
  earlier: string[];
  star: StarFigures;
  pieces: Piece[];
}

export const partsOf = (pieces: Piece[], table?: string): Part[] =>
  pieces.flatMap(({ parts }) => (table ? (parts[table] ?? []) : Object.values(parts).flat()));
