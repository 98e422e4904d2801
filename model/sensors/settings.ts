import { z } from 'zod';
import { UnknownName } from '../errors.js';
import { overlay } from '../overlay.js';
import { byKey } from '../tables.js';
import { tlsFiles } from '../tls-settings.js';
import { DEFAULT_PIPELINES } from './default-pipelines.js';
import { kafkaSettings } from './kafka-settings.js';
import { MESSAGES } from './messages.js';
import { name, topic } from './names.js';
import { type Pipeline, pipelineSettings, topicsOf } from './pipeline.js';
import { duration, durationOrOff, positiveDuration, size } from './quantities.js';
import { registrySettings } from './schemas.js';

const route = z.strictObject({
  from: z
    .string()
    .regex(/^((\+|[^/+#]*)\/)*(\+|#|[^/+#]*)$/, 'is not an MQTT topic filter')
    .regex(/^(?!\$share(\/|$))|^\$share\/[^/+#]+\/./, 'a shared subscription is $share/GROUP/FILTER')
    .min(1),
  to: topic,
  /** `{2}` is the MQTT topic's second level, `{-1}` its last, `{topic}` all of it. */
  key: z
    .string()
    .regex(/^([^{}]|\{(topic|-?[1-9]\d*)\})+$/, 'only {topic} and levels such as {2} or {-1} go in braces')
    .optional(),
});

/** The `sensors` section of quakeline.yaml. Durations come out in milliseconds. */
export const sensorSettings = z.strictObject({
  language: z.enum(['en', 'id']).default('en'),
  messages: z.record(z.string(), z.string().min(1)).default({}),
  pipelines: z
    .preprocess(
      (given) => overlay(DEFAULT_PIPELINES, given, ['off', false]),
      z.record(name, pipelineSettings),
    )
    .prefault({}),
  kafka: kafkaSettings.prefault({}),
  schema_registry: registrySettings.optional(),
  mqtt: z
    .strictObject({
      url: z.url({ protocol: /^(mqtts?|wss?)$/, error: 'expected mqtt://host:port' }).optional(),
      tls: tlsFiles.optional(),
      client_id: z.string().min(1).optional(),
      routes: z.array(route).optional(),
      /** What waits for Kafka. The limits are on QoS 0 messages, for each Kafka topic. */
      hold: z
        .strictObject({
          messages: z.int().min(1).default(100_000),
          bytes: size.prefault('64MB'),
          acknowledge: z.boolean().default(false),
        })
        .prefault({}),
    })
    .prefault({}),
  redis_url: z.url({ protocol: /^rediss?$/, error: 'expected redis://host:port' }).optional(),
  redis_tls: tlsFiles.optional(),
  webhook: z
    .strictObject({
      url: z.url({ protocol: /^https?$/, error: 'expected an http or https URL' }),
      headers: z.record(z.string(), z.string()).default({}),
      timeout: positiveDuration.prefault('10s'),
    })
    .optional(),
  stalled_after: duration.refine((ms) => ms >= 5000, 'must be at least 5s').prefault('2m'),
  archive: z
    .strictObject({ enabled: z.boolean().default(true), cron: z.string().min(1).default('30 2 * * *') })
    .prefault({}),
  retention: durationOrOff.prefault('30d'),
  heartbeat_timeout: duration.refine((ms) => ms >= 1000, 'must be at least 1s').prefault('10s'),
});

/** What `sensors: off` stands for. */
export const SENSORS_OFF = {
  pipelines: byKey(Object.keys(DEFAULT_PIPELINES), () => 'off'),
  archive: { enabled: false },
};

export type SensorSettings = z.infer<typeof sensorSettings>;
export type MqttRoute = z.infer<typeof route>;

export const isDeclared = (settings: SensorSettings, name: string): boolean =>
  Object.hasOwn(settings.pipelines, name);

export function pipelineNamed(settings: SensorSettings, name: string): Pipeline {
  const found = isDeclared(settings, name) ? settings.pipelines[name] : undefined;
  if (!found) {
    const known = Object.keys(settings.pipelines).join(', ');
    throw new UnknownName(
      'pipeline',
      `There is no pipeline ${JSON.stringify(name)}. The pipelines are: ${known}.`,
    );
  }
  return { ...found, name, messages: { ...MESSAGES[settings.language], ...settings.messages } };
}

/** The named pipelines, or all of them when none is named. */
export function pipelinesOf(settings: SensorSettings, names: string[] = []): Pipeline[] {
  const chosen = names.length > 0 ? [...new Set(names)] : Object.keys(settings.pipelines);
  return chosen.map((name) => pipelineNamed(settings, name));
}

/** Without routes in the settings, the MQTT topics `T` and `T/KEY` lead to each Kafka topic `T` that is read. */
export function mqttRoutes(settings: SensorSettings): MqttRoute[] {
  const topics = new Set(pipelinesOf(settings).flatMap(topicsOf));
  return settings.mqtt.routes ?? Array.from(topics, (to) => ({ from: `${to}/#`, to, key: '{2}' }));
}
