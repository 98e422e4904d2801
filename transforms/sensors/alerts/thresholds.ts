import { type Expression, expressionOf } from '../../../model/sensors/expressions/expression.js';
import type { Pipeline } from '../../../model/sensors/pipeline.js';
import type { Episode, Measurement } from '../../../model/sensors/records.js';
import {
  CLOCK,
  hasLevel,
  type Limit,
  ownLimit,
  type Severity,
  SILENT,
  type Threshold,
} from '../../../model/sensors/threshold.js';

/** The rule judges how far a reading has risen (1) or fallen (-1) in a span of time. */
export interface Change {
  sign: 1 | -1;
  within: number;
}

/** A threshold, ready to test values against, or else their change. */
export interface Rule {
  name: string;
  message: string;
  hold: number;
  change: Change | undefined;
  /** Its `if`. */
  condition: Expression | undefined;
  breaches(amount: number): boolean;
  clears(amount: number): boolean;
  worse(a: number, b: number): number;
}

/** The words for a message's name. A name that has none is shown as it is, so a setting may also be the text. */
export function wordsFor({ messages }: Pipeline, name: string, otherwise = name): string {
  return Object.hasOwn(messages, name) ? (messages[name] as string) : otherwise;
}

export const silenceRule = (pipeline: Pipeline) => ({ name: SILENT, message: wordsFor(pipeline, SILENT) });

export const statusMessage = (pipeline: Pipeline, status: string): string =>
  wordsFor(pipeline, `status_${status}`, wordsFor(pipeline, status));

function ruleOf(pipeline: Pipeline, name: string, limit: Limit): Rule {
  const { above, below, rises, falls, within, clear, hold = 0, message } = limit;
  const [high, low] = [above ?? rises ?? falls ?? Infinity, below ?? -Infinity];
  return {
    name,
    message: wordsFor(pipeline, message ?? name),
    hold,
    change: within === undefined ? undefined : { sign: falls === undefined ? 1 : -1, within },
    condition: limit.if === undefined ? undefined : expressionOf(limit.if),
    breaches: (amount) => amount > high || amount < low,
    clears: (amount) => (below === undefined ? amount <= (clear ?? high) : amount >= (clear ?? low)),
    worse: (below ?? falls) === undefined ? Math.max : Math.min,
  };
}

function limitFor({ sensors = {}, ...shared }: Threshold, sensor?: string): Limit {
  if (sensor === undefined || !Object.hasOwn(sensors, sensor)) return shared;
  return ownLimit(shared, sensors[sensor] ?? null);
}

/** The severity that the settings give an episode, if any. */
export function severityOf(pipeline: Pipeline, { metric, sensor, rule }: Episode): Severity | undefined {
  const thresholds = pipeline.inputs[metric]?.thresholds ?? {};
  if (Object.hasOwn(thresholds, rule)) return limitFor(thresholds[rule] as Threshold, sensor).severity;
  return rule === SILENT || rule === CLOCK ? pipeline.severity[rule] : undefined;
}

/** A pipeline's rules, by metric and sensor. */
export class Rules {
  readonly haveConditions: boolean;
  private readonly metrics = new Map<string, { shared: Rule[]; own: Map<string, Rule[]> }>();

  constructor(pipeline: Pipeline) {
    for (const [metric, { thresholds }] of Object.entries(pipeline.inputs)) {
      const rulesFor = (sensor?: string) =>
        Object.entries(thresholds).flatMap(([name, threshold]) => {
          const limit = limitFor(threshold, sensor);
          return hasLevel(limit) ? ruleOf(pipeline, name, limit) : [];
        });
      const named = Object.values(thresholds).flatMap(({ sensors = {} }) => Object.keys(sensors));
      const own = new Map(named.map((sensor) => [sensor, rulesFor(sensor)]));
      this.metrics.set(metric, { shared: rulesFor(), own });
    }
    const all = [...this.metrics.values()].flatMap(({ shared, own }) => [shared, ...own.values()].flat());
    this.haveConditions = all.some(({ condition }) => condition);
  }

  of({ metric, sensor }: Pick<Measurement, 'metric' | 'sensor'>): Rule[] {
    const rules = this.metrics.get(metric);
    return rules?.own.get(sensor) ?? rules?.shared ?? [];
  }
}
