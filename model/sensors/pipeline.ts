import { z } from 'zod';
import { isTimeZone } from '../time.js';
import { duration, durationOrOff, positiveDuration, size } from './quantities.js';

/** The rule of the alert that a sensor raises by not reporting. */
export const SILENT = 'silent';

export const name = z.string().regex(/^[a-z][\w-]{0,62}$/i, 'use letters, digits, _ and -, a letter first');
export const topic = z.string().regex(/^[\w.-]{1,249}$/, 'a Kafka topic is letters, digits, ., _ and -');

/** Where a value is: a field of the JSON (`a.b` when nested), `$value`, `$key`, `$key.GROUP` or `$timestamp`. */
const source = z.string().min(1);

/** The pattern's named groups, or undefined when it is no regular expression. */
function groupsOf(pattern: string): string[] | undefined {
  try {
    return Object.keys(new RegExp(`(?:${pattern})|`).exec('')?.groups ?? {});
  } catch {
    return undefined;
  }
}

const time = z.strictObject({
  from: source.default('$timestamp'),
  format: z
    .string()
    .regex(
      /^(iso|epoch_(seconds|millis|micros|nanos)|.*yy.*)$/,
      'expected iso, epoch_seconds, epoch_millis, epoch_micros, epoch_nanos or a pattern such as yyyy-MM-dd HH:mm:ss',
    )
    .default('iso'),
  zone: z
    .string()
    .refine(isTimeZone, 'expected a zone such as UTC, UTC+7 or Asia/Jakarta')
    // Luxon knows no bare offset.
    .overwrite((zone) => zone.replace(/^(?=[+-])/, 'UTC'))
    .default('UTC'),
  future_limit: durationOrOff.prefault('1h'),
});

const threshold = z
  .strictObject({
    above: z.number().optional(),
    below: z.number().optional(),
    clear: z.number().optional(),
    hold: duration.prefault('0s'),
    message: z.string().min(1).optional(),
  })
  .refine(({ above, below }) => (above === undefined) !== (below === undefined), 'set one of above and below')
  .refine(
    ({ above = Infinity, below = -Infinity, clear }) =>
      clear === undefined || (clear <= above && clear >= below),
    { path: ['clear'], message: 'must lie on the safe side of the threshold' },
  );

const input = z
  .strictObject({
    topic,
    key_pattern: z.string().refine(groupsOf, 'is not a regular expression').optional(),
    sensor: source,
    value: source,
    unit: z.string().optional(),
    time: time.prefault({}),
    thresholds: z
      .record(
        name.refine((rule) => ![SILENT, 'safe', 'critical'].includes(rule), 'this name is taken'),
        threshold,
      )
      .default({}),
  })
  .superRefine((input, context) => {
    const groups = groupsOf(input.key_pattern ?? '') ?? [];
    const known = ['$value', '$key', ...groups.map((group) => `$key.${group}`)];
    const check = (path: string[], from: string, allowed: string[]) => {
      if (!from.startsWith('$') || allowed.includes(from)) return;
      context.addIssue({ code: 'custom', path, message: `expected a field name or ${allowed.join(', ')}` });
    };
    check(['sensor'], input.sensor, known);
    check(['value'], input.value, known);
    check(['time', 'from'], input.time.from, [...known, '$timestamp']);
  });

const MOST_WINDOWS_PER_READING = 1000;

/** One entry of `sensors.pipelines`. Inputs are named by their metric. Durations come out in milliseconds. */
export const pipelineSettings = z
  .strictObject({
    inputs: z.record(name, input).refine((inputs) => Object.keys(inputs).length > 0, 'needs an input'),
    window: z
      .strictObject({ size: positiveDuration, slide: positiveDuration.optional() })
      .transform(({ size, slide = size }) => ({ size, slide }))
      .refine(({ size, slide }) => slide <= size && size / slide <= MOST_WINDOWS_PER_READING, {
        path: ['slide'],
        message: `must be between 1/${MOST_WINDOWS_PER_READING} of the size and the size`,
      })
      .optional(),
    join: z
      .strictObject({
        left: name,
        right: name,
        within: duration,
        store: z.enum(['changes', 'pairs']).default('changes'),
      })
      .optional(),
    watermark: duration.prefault('1m'),
    quiet_after: positiveDuration.prefault('30s'),
    silent_after: durationOrOff.prefault('off'),
    latest: z.enum(['time', 'arrival']).default('time'),
    redis: z.boolean().default(false),
    start_at: z.enum(['earliest', 'latest']).default('earliest'),
    shards: z.int().min(1).max(64).default(1),
    batch: z
      .strictObject({
        max_messages: z.int().min(1).default(100_000),
        max_bytes: size.prefault('16MB'),
        max_wait: duration.prefault('20ms'),
      })
      .prefault({}),
  })
  .superRefine(({ inputs, join, window }, context) => {
    if (!join) return;
    const refuse = (message: string) => context.addIssue({ code: 'custom', path: ['join'], message });
    const metrics = Object.keys(inputs);
    if (window) refuse('a pipeline has a window or a join; declare a second pipeline on the same topics');
    if (metrics.toSorted().join() !== [join.left, join.right].sort().join()) {
      refuse(`left and right must name the pipeline's two inputs, which are: ${metrics.join(', ')}`);
    }
  });

export type Threshold = z.infer<typeof threshold>;
export type TimeSettings = z.infer<typeof time>;
export type Input = z.infer<typeof input>;

/** A pipeline's settings, with its name and the words for its rules and statuses. */
export interface Pipeline extends z.infer<typeof pipelineSettings> {
  name: string;
  messages: Record<string, string>;
}

export function topicsOf(pipeline: Pipeline): string[] {
  return [...new Set(Object.values(pipeline.inputs).map((input) => input.topic))];
}
