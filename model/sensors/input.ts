import { z } from 'zod';
import { isMapping, overlay } from '../overlay.js';
import { name, topic } from './names.js';
import { durationOrOff, zone } from './quantities.js';
import { SILENT, threshold } from './threshold.js';

export const FORMATS = ['json', 'senml', 'line', 'csv', 'avro', 'protobuf'] as const;
export type FormatName = (typeof FORMATS)[number];

/** A format that takes a schema. */
export const isBinary = (format?: FormatName): boolean => format === 'avro' || format === 'protobuf';
/** A format whose message is a list of members: of lines, or of SenML's records. */
export const isList = (format?: FormatName): boolean =>
  format === 'line' || format === 'csv' || format === 'senml';

/** An input whose message may give it several readings. */
export const hasMembers = ({ each, format }: Input): boolean => each !== undefined || isList(format);

/** Where a value is: a field (`a.b` when nested), or one of the names that start with `$`. */
const source = z.string().min(1);
const sources = z.union([source, z.array(source).min(1)], {
  error: 'expected a field name, or a list of them',
});

const expression = z.strictObject({ expr: z.string() });

/** The pattern's named groups, or undefined when it is no regular expression. */
function groupsOf(pattern: string): string[] | undefined {
  try {
    return Object.keys(new RegExp(`(?:${pattern})|`).exec('')?.groups ?? {});
  } catch {
    return undefined;
  }
}

const time = z.strictObject({
  from: z
    .union([...sources.options, expression], 'expected a field name, a list of them, or { expr: … }')
    .default('$timestamp'),
  format: z
    .string()
    .regex(
      /^(iso|epoch_(seconds|millis|micros|nanos)|.*yy.*)$/,
      'expected iso, epoch_seconds, epoch_millis, epoch_micros, epoch_nanos or a pattern such as yyyy-MM-dd HH:mm:ss',
    )
    .default('iso'),
  zone: zone.default('UTC'),
  future_limit: durationOrOff.prefault('1h'),
});

/** `{a: {b: 1}}` as `a.b` and 1. */
const flattened = (given: Record<string, unknown>, prefix = ''): [string, unknown][] =>
  Object.entries(given).flatMap(([key, value]): [string, unknown][] =>
    isMapping(value) ? flattened(value, `${prefix}${key}.`) : [[prefix + key, value]],
  );

const wanted = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const when = z.preprocess(
  (given) => (isMapping(given) ? Object.fromEntries(flattened(given)) : given),
  z.record(
    source,
    z.union([wanted, z.array(wanted).min(1)], { error: 'expected a value, or a list of values' }),
  ),
);

/** The form in which a message's word is looked up in `states`. */
export const stateKey = (word: string): string => word.trim().toLowerCase();

const states = z.record(z.string(), z.number()).refine((given) => {
  const numbers = new Map(Object.entries(given).map(([word, number]) => [stateKey(word), number]));
  return Object.entries(given).every(([word, number]) => numbers.get(stateKey(word)) === number);
}, 'letter case does not count, so one word has two numbers here');

const valid = z
  .strictObject({
    min: z.number(),
    max: z.number(),
    except: z.preprocess((given) => [given].flat(), z.array(z.number())),
  })
  .partial()
  .refine(({ min = -Infinity, max = Infinity }) => min <= max, { path: ['min'], message: 'is above max' });

const fields = z.strictObject({
  topic,
  format: z.enum(FORMATS).optional(),
  columns: z.array(source).min(1).optional(),
  separator: z.enum([',', ';', '\t', '|']).optional(),
  schema: z.string().min(1).optional(),
  message_type: z.string().min(1).optional(),
  framed: z.boolean().optional(),
  each: source.optional(),
  when: when.optional(),
  key_pattern: z.string().refine(groupsOf, 'is not a regular expression').optional(),
  sensor: sources,
  value: z.union([source, expression], 'expected a field name, or { expr: … }'),
  states: states.optional(),
  scale: z
    .number()
    .refine((scale) => scale !== 0, 'must not be zero')
    .optional(),
  offset: z.number().optional(),
  valid: valid.optional(),
  unit: z.string().optional(),
  time: time.prefault({}),
  thresholds: z
    .record(
      name.refine((rule) => ![SILENT, 'safe', 'critical'].includes(rule), 'this name is taken'),
      threshold,
    )
    .default({}),
});

export type Input = z.infer<typeof fields>;
export type FormatSettings = Pick<
  Input,
  'format' | 'columns' | 'separator' | 'schema' | 'message_type' | 'framed'
>;
export type TimeSettings = z.infer<typeof time>;
type Fault = [path: string[], message: string];

/** Every source that an input reads outside its expressions, with the setting that names it. */
export function sourcesOf({ sensor, value, time, when = {} }: Input): { path: string[]; from: string }[] {
  const under = (path: string[], given: Input['time']['from']) =>
    [given].flat().flatMap((from) => (typeof from === 'string' ? { path, from } : []));
  return [
    ...under(['sensor'], sensor),
    ...under(['value'], value),
    ...under(['time', 'from'], time.from),
    ...under(
      ['when'],
      Object.keys(when).filter((key) => key !== 'expr'),
    ),
  ];
}

/** The kind of time that these settings read, if `time.zone` has no effect on it. */
export function whyNoZone({ from, format }: TimeSettings): string | undefined {
  if ([from].flat().every((source) => source === '$timestamp')) return "the record's timestamp";
  if (format.startsWith('epoch_')) return 'an epoch time, which is always UTC';
  return /[zZ]/.test(format.replace(/'[^']*'/g, '')) ? 'a time that names its own zone' : undefined;
}

function* formatFaults(input: Input): Generator<Fault> {
  const { format, columns, separator, schema, message_type, framed, each } = input;
  if (format === 'csv' && !columns) yield [['columns'], 'format: csv needs the names of its columns'];
  if (format !== 'csv' && columns) yield [['columns'], 'goes with format: csv'];
  if (format !== 'csv' && separator) yield [['separator'], 'goes with format: csv'];
  if (schema && !isBinary(format)) yield [['schema'], 'goes with format: avro or protobuf'];
  if (message_type && !(schema && format === 'protobuf'))
    yield [['message_type'], 'goes with format: protobuf and a schema file'];
  if (framed !== undefined && !(schema && format === 'avro'))
    yield [['framed'], 'goes with format: avro and a schema file'];
  if (each && isList(format))
    yield [
      ['each'],
      `is not needed: format: ${format} reads every ${format === 'senml' ? 'record' : 'line'}`,
    ];
  if (each && /^\$(?!value($|\.\*))/.test(each)) yield [['each'], 'expected a field name or $value'];
  if (input.when && 'expr' in input.when && typeof input.when.expr !== 'string')
    yield [['when', 'expr'], 'expected an expression, in quotes'];
}

function* sourceFaults(input: Input): Generator<Fault> {
  const { key_pattern = '', each, columns } = input;
  const groups = (groupsOf(key_pattern) ?? []).map((group) => `$key.${group}`);
  for (const { path, from } of sourcesOf(input)) {
    const known = ['$value', '$key', ...groups, ...(path[0] === 'time' ? ['$timestamp'] : []), '$mqtt'];
    if (!from.startsWith('$')) {
      if (columns?.includes(from) === false) yield [path, `${from} is not among the columns`];
    } else if (/^\$parent\../.test(from)) {
      if (!each) yield [path, '$parent is the message around a member, so it needs each'];
    } else if (/^\$name(\.\d+)?$/.test(from)) {
      const stars = each?.split('.').filter((step) => step === '*').length ?? 0;
      const wanted = Number(from.split('.')[1] ?? 1);
      if (wanted < 1 || wanted > stars)
        yield [path, `${from} is what a * in each stands for, and each has ${stars}`];
    } else if (!known.includes(from) && !/^\$mqtt\.-?[1-9]\d*$/.test(from)) {
      yield [
        path,
        `expected a field name or ${known.join(', ')}, $mqtt.2${each ? ', $parent.FIELD, $name' : ''}`,
      ];
    }
  }
}

/** SenML says where a record's time is. */
const withOwnTime = (given: unknown) =>
  isMapping(given) && given.format === 'senml'
    ? overlay({ time: { from: 't', format: 'epoch_seconds' } }, given)
    : given;

const checked = fields.superRefine((given, context) => {
  for (const [path, message] of [...formatFaults(given), ...sourceFaults(given)]) {
    context.addIssue({ code: 'custom', path, message });
  }
});

/** One entry of a pipeline's `inputs`. */
export const input = z.preprocess(withOwnTime, checked);
