import { isDeepStrictEqual } from 'node:util';
import type { Input } from './input.js';
import type { Pipeline } from './pipeline.js';

/** The settings that a pipeline's stored state depends on. */
export interface Definition extends Pick<Pipeline, 'window' | 'join' | 'silent_after'> {
  inputs: Record<string, Omit<Input, 'schema'>>;
  /** Its final windows count late readings. */
  late?: 'keep';
  /** A retirement has made its open windows final. */
  retired?: true;
}

/**
 * Final windows of earlier kinds end by `until`. A reading that still falls into one must be counted there too.
 * Up to then, stored readings may also lack their windows of today's kind.
 */
export interface FormerWindows {
  until: number;
  longest: number;
}

/** As it comes back from storage. A schema's path is left out, since it may differ from worker to worker. */
export function definitionOf({ inputs, window, join, silent_after, late }: Pipeline): Definition {
  const stored = Object.entries(inputs).map(([metric, { schema: _, ...input }]) => [metric, input]);
  const rest = { window, join, silent_after, late: window && late === 'keep' ? late : undefined };
  return JSON.parse(JSON.stringify({ inputs: Object.fromEntries(stored), ...rest }));
}

export const isBuiltUnder = (stored: Definition | null, pipeline: Pipeline): boolean =>
  isDeepStrictEqual(stored, definitionOf(pipeline));

/** A pipeline that was retired for leaving the settings comes back when it is declared again. */
export type Retirement = 'by hand' | 'undeclared';
