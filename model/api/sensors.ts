import { z } from 'zod';
import { EVENT_KINDS } from '../sensors/events.js';
import { linkHealth } from '../sensors/links.js';
import { progress } from '../sensors/progress.js';
import { severity } from '../sensors/threshold.js';
import { inOrder, keyPart, PAGE_ROWS, pageRows, paging, text, timeRange, whole } from './parameters.js';

const { int, bigint, time, text: word } = keyPart;
const ordered = inOrder(['from', 'to']);
const flag = z.stringbool({ error: 'expected true or false' }).optional();
const bySensor = { pipeline: text.optional(), sensor: text.optional() };
const search = text.optional().describe("Part of the sensor's id, name or site, in any case.");
const byMetric = { ...bySensor, search, metric: text.optional(), ...timeRange };
/** The end of a sort key. It is empty in other orders. */
const need = z.array(z.number());

const downloadable = {
  format: z.enum(['json', 'csv']).default('json'),
  limit: pageRows.optional().describe(`By default ${PAGE_ROWS} rows, or as CSV all that match.`),
};

export const sensorsQuery = z.strictObject({ ...bySensor, ...paging(z.tuple([word, word])) });

export const sensorListQuery = sensorsQuery.extend({
  retired: flag.unwrap().default(false).describe('List the retired ones instead.'),
  search,
  order: z.enum(['name', 'need']).default('name').describe('`need` is that of its most pressing alert.'),
  ...paging(z.tuple([word, word, need])),
});

export const readingsQuery = z
  .strictObject({
    ...byMetric,
    ...paging(z.tuple([time, bigint, word, int, bigint, word, int])),
    ...downloadable,
  })
  .superRefine(ordered);

export const seriesQuery = z
  .strictObject({
    pipeline: text,
    sensor: z
      .preprocess((given) => [given].flat(), z.array(text).max(50))
      .optional()
      .describe('Repeat it for several. By default, the first 50 by name.'),
    from: timeRange.from.unwrap(),
    to: timeRange.to.unwrap(),
    steps: whole(1, 1000).default(300).describe('Into how many steps the range is cut, at most.'),
  })
  .superRefine(ordered);
export type SeriesQuery = z.infer<typeof seriesQuery>;

export const windowsQuery = z
  .strictObject({
    ...byMetric,
    final: flag,
    ...paging(z.tuple([time, word, word, word, time])),
  })
  .superRefine(ordered);

export const statusChangesQuery = z
  .strictObject({ ...bySensor, ...timeRange, ...paging(z.tuple([time, bigint])) })
  .superRefine(ordered);

export const alertsQuery = z
  .strictObject({
    ...byMetric,
    state: z.enum(['open', 'closed']).optional(),
    has_reason: flag.describe('Whether it has a `close_reason`.'),
    order: z
      .enum(['opened', 'closed', 'need'])
      .default('opened')
      .describe('The latest to open, the latest to close, or the open ones by need.'),
    ...paging(z.tuple([time, z.uuid(), need])),
    ...downloadable,
  })
  .superRefine(ordered);

export const mutesQuery = z.strictObject({ ...bySensor, ...paging(z.tuple([word, word, word])) });

const deadLetterKind = z.enum(['rejected', 'late', 'duplicate', 'lost']);

export const deadLettersQuery = z.strictObject({
  pipeline: text.optional(),
  kind: deadLetterKind.optional(),
  ...paging(z.tuple([bigint])),
});

const commitNumber = whole(0, Number.MAX_SAFE_INTEGER).optional();

export const eventsQuery = z.strictObject({
  pipeline: text.optional(),
  kinds: z
    .preprocess((given) => [given].flat().join().split(','), z.array(z.enum(EVENT_KINDS)))
    .optional()
    .describe('With commas between them. By default, all.'),
  after: commitNumber.describe('Begin after this id. By default, with what is committed next.'),
});
export const eventsHeaders = z.looseObject({ 'last-event-id': commitNumber });

const ofSensor = { pipeline: z.string(), sensor: z.string() };
const ofMetric = { ...ofSensor, metric: z.string() };
const listed = {
  name: z.string().nullable().describe("This and the next three are from the pipeline's table of sensors."),
  site: z.string().nullable(),
  latitude: z.number().nullable(),
  longitude: z.number().nullable(),
};
const aggregates = { count: z.int(), avg: z.number(), min: z.number(), max: z.number() };

const level = z.number().nullable();
const limit = { above: level, below: level, rises: level, falls: level, within_seconds: level };

const pipeline = z.object({
  name: z.string(),
  active: z.boolean().describe('Whether it has committed in the last 30 seconds, as even an idle one does.'),
  metrics: z.array(
    z.object({
      metric: z.string(),
      topic: z.string(),
      unit: z.string().nullable(),
      thresholds: z.array(
        z.object({
          rule: z.string(),
          ...limit,
          sensors: z
            .array(z.object({ sensor: z.string(), ...limit }))
            .describe('Those with limits of their own. All are null for one that is exempt.'),
        }),
      ),
    }),
  ),
  window: z
    .object({ size_seconds: z.number(), slide_seconds: z.number(), zone: z.string() })
    .nullable()
    .describe('A month counts with its mean length.'),
  own_clock: z.boolean().describe('Whether its times may run ahead of the present.'),
  ...progress.shape,
});
export type PipelineView = z.infer<typeof pipeline>;

const watchedPipeline = pipeline.extend({
  state: z
    .enum(['running', 'paused', 'stopped', 'retired', 'failing', 'stalled', 'no_worker', 'not_running'])
    .describe('Its sensors are watched only while it is `running`.'),
});
export type WatchedPipeline = z.infer<typeof watchedPipeline>;

export const pipelineList = z.object({ data: z.array(watchedPipeline), links: z.array(linkHealth) });
export type PipelineList = z.infer<typeof pipelineList>;

export const sensor = z.object({
  ...ofSensor,
  ...listed,
  state: z
    .string()
    .describe(
      "`retired`, else `silent`, else its join's status unless that is safe, else the rule of an open alert (`clock` last), else `unheard` if it is listed and has yet to report, else `safe`.",
    ),
  message: z.string().nullable().describe('The state in words. Null for a safe sensor that has no join.'),
  severity: severity.nullable().describe('The greatest among its open alerts.'),
  latest: z.array(
    z.object({ metric: z.string(), value: z.number(), unit: z.string().nullable(), time: z.iso.datetime() }),
  ),
  muted_until: z.date().nullable().describe('The end of the mute that covers all its rules.'),
});
export type Sensor = z.infer<typeof sensor>;

export const reading = z.object({ ...ofMetric, time: z.date(), value: z.number() });

export const seriesPoint = z.object({
  sensor: z.string(),
  metric: z.string(),
  time: z.date(),
  ...aggregates,
});
export type SeriesPoint = z.infer<typeof seriesPoint>;

export const sensorWindow = z.object({
  ...ofMetric,
  start: z.date(),
  end: z.date(),
  ...aggregates,
  sum: z.number(),
  stddev: level.describe('The sample standard deviation. Null for a single reading.'),
  first: level,
  last: level,
  time_weighted_avg: level.describe('Of a final window, if the pipeline sets `window.time_weighted`.'),
  final: z.boolean(),
});
export type SensorWindow = z.infer<typeof sensorWindow>;

const status = { status: z.string(), message: z.string(), readings: z.record(z.string(), z.number()) };
export const joinStatus = z.object({ ...ofSensor, ...status, since: z.date() });
export const statusChange = z.object({ ...ofSensor, ...status, time: z.date() });

export const alert = z.object({
  episode: z.uuid(),
  ...ofMetric,
  rule: z.string(),
  severity,
  message: z.string(),
  began_at: z.date().nullable().describe('Its first breach, or when a silent sensor was last heard.'),
  opened_at: z.date(),
  closed_at: z.date().nullable(),
  duration_ms: z.number().nullable().describe('From when it began until it closed.'),
  value: z.number().nullable().describe('The reading that opened it. Null for `silent` and `clock`.'),
  peak: z.number().nullable().describe('The worst reading since it began.'),
  close_reason: z.string().nullable().describe('Why it closed, when no reading closed it.'),
  acked_at: z.date().nullable().describe('When it was acknowledged.'),
  acked_by: z.string().nullable(),
  ack_note: z.string().nullable(),
  muted_until: z.date().nullable().describe('The end of the mute that covers it, while it is open.'),
  ...listed,
});
export type Alert = z.infer<typeof alert>;

export const mute = z.object({
  pipeline: z.string(),
  sensor: z.string().nullable().describe('Null for all.'),
  rule: z.string().nullable().describe('Null for all.'),
  muted_at: z.date(),
  muted_until: z.date(),
  muted_by: z.string().nullable(),
  note: z.string().nullable(),
});
export type Mute = z.infer<typeof mute>;

export const deadLetter = z.object({
  pipeline: z.string(),
  topic: z.string(),
  partition: z.int(),
  offset: z.int(),
  kind: deadLetterKind,
  reason: z.string(),
  stored_at: z.date(),
  key: z.string().nullable().describe('As UTF-8, with U+FFFD for bytes that are not.'),
  value: z.string().nullable(),
  key_base64: z.string().nullable().describe('The exact bytes.'),
  value_base64: z.string().nullable(),
});
export type DeadLetter = z.infer<typeof deadLetter>;

type AlertEvent = Pick<
  Alert,
  'episode' | 'pipeline' | 'sensor' | 'metric' | 'rule' | 'message' | 'began_at' | 'value'
> & {
  state: 'open' | 'closed';
  time: Date;
  /** Why it closed, when no reading closed it. */
  reason: string | null;
};

/** Something that a pipeline has committed, as the event stream sends it and `sensors tail --json` prints it. */
export type SensorEvent =
  | ({ kind: 'reading' } & z.infer<typeof reading>)
  | ({ kind: 'window' } & SensorWindow)
  | ({ kind: 'status' } & z.infer<typeof statusChange>)
  | ({ kind: 'alert' } & AlertEvent)
  | ({ time: Date } & Pick<DeadLetter, 'kind' | 'pipeline' | 'topic' | 'partition' | 'offset' | 'reason'>);

export const riverPath = z.object({ hour: z.string().describe('year-month-day-hour, such as 2022-1-1-22.') });
export const riverHour = z.object({ sensor1: z.string(), sensor2: z.string() });
