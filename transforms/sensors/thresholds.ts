import type { Pipeline, Threshold } from '../../model/sensors/pipeline.js';

/** A threshold, ready to test values against. */
export interface Rule {
  name: string;
  message: string;
  hold: number;
  breaches(value: number): boolean;
  clears(value: number): boolean;
  worse(a: number, b: number): number;
}

/** The words for a message's name. A name that has none is shown as it is, so a setting may also be the text. */
export function wordsFor({ messages }: Pipeline, name: string, otherwise = name): string {
  return Object.hasOwn(messages, name) ? (messages[name] as string) : otherwise;
}

export const statusMessage = (pipeline: Pipeline, status: string): string =>
  wordsFor(pipeline, `status_${status}`, wordsFor(pipeline, status));

function ruleOf(pipeline: Pipeline, name: string, { above, below, clear, hold, message }: Threshold): Rule {
  const [high, low] = [above ?? Infinity, below ?? -Infinity];
  return {
    name,
    message: wordsFor(pipeline, message ?? name),
    hold,
    breaches: (value) => value > high || value < low,
    clears: (value) => (above === undefined ? value >= (clear ?? low) : value <= (clear ?? high)),
    worse: above === undefined ? Math.min : Math.max,
  };
}

/** A pipeline's rules, by metric. */
export function rulesOf(pipeline: Pipeline): Map<string, Rule[]> {
  return new Map(
    Object.entries(pipeline.inputs).map(([metric, { thresholds }]) => [
      metric,
      Object.entries(thresholds).map(([name, threshold]) => ruleOf(pipeline, name, threshold)),
    ]),
  );
}
