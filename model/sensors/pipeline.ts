import { z } from 'zod';
import { expressionFaults } from './expressions/faults.js';
import { input, isBinary } from './input.js';
import { name } from './names.js';
import { duration, durationOrOff, positiveDuration, size } from './quantities.js';
import { sensorTable } from './table.js';
import { CLOCK, SILENT, severity } from './threshold.js';
import { windowSettings } from './window.js';

/** A message past one of these is a dead letter before any more work is spent on it. */
const limitSettings = z.strictObject({
  message_size: size.prefault('4MB'),
  nesting: z.int().min(1).max(100).default(64),
  list_length: z.int().min(1).default(10_000),
});
export type Limits = z.infer<typeof limitSettings>;
export const DEFAULT_LIMITS = limitSettings.parse({});

/** One entry of `sensors.pipelines`. Inputs are named by their metric. Durations come out in milliseconds. */
export const pipelineSettings = z
  .strictObject({
    inputs: z.record(name, input).refine((inputs) => Object.keys(inputs).length > 0, 'needs an input'),
    sensors: sensorTable.optional(),
    window: windowSettings.optional(),
    join: z
      .strictObject({
        left: name,
        right: name,
        within: duration,
        store: z.enum(['changes', 'pairs']).default('changes'),
      })
      .optional(),
    watermark: duration.prefault('1m'),
    late: z.enum(['keep', 'drop']).default('keep'),
    quiet_after: positiveDuration.prefault('30s'),
    silent_after: durationOrOff.prefault('off'),
    expire_after: durationOrOff.prefault('off'),
    /** Of the rules that are not thresholds. */
    severity: z
      .strictObject({ [SILENT]: severity, [CLOCK]: severity })
      .partial()
      .default({}),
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
    limits: limitSettings.prefault({}),
  })
  .refine(({ inputs, redis }) => !redis || !Object.values(inputs).some(({ format }) => isBinary(format)), {
    path: ['redis'],
    message: "copies a message's text, which Avro and Protobuf messages do not have",
  })
  .refine(({ silent_after, expire_after }) => (expire_after ?? Infinity) > (silent_after ?? 0), {
    path: ['expire_after'],
    message: 'must be more than zero, and longer than silent_after',
  })
  .superRefine(
    (pipeline, context) => {
      for (const fault of expressionFaults(pipeline)) context.addIssue({ code: 'custom', ...fault });
    },
    { when: ({ issues }) => issues.length === 0 },
  )
  .superRefine(({ inputs, join, window }, context) => {
    if (!join) return;
    const refuse = (message: string) => context.addIssue({ code: 'custom', path: ['join'], message });
    const metrics = Object.keys(inputs);
    if (window) refuse('a pipeline has a window or a join; declare a second pipeline on the same topics');
    if (metrics.toSorted().join() !== [join.left, join.right].sort().join()) {
      refuse(`left and right must name the pipeline's two inputs, which are: ${metrics.join(', ')}`);
    }
  });

/** A pipeline's settings, with its name and the words for its rules and statuses. */
export interface Pipeline extends z.infer<typeof pipelineSettings> {
  name: string;
  messages: Record<string, string>;
}

export function topicsOf(pipeline: Pick<Pipeline, 'inputs'>): string[] {
  return [...new Set(Object.values(pipeline.inputs).map((input) => input.topic))];
}
