import { z } from 'zod';
import { runSettings } from '../../../model/earthquakes/run-settings.js';
import { gcpSettings } from '../../../model/gcp-settings.js';
import { httpSettings } from '../../../model/http-settings.js';
import { type Destination, faultyChoices } from '../../../model/notify/destinations.js';
import { notifySettings } from '../../../model/notify/settings.js';
import { portSettings } from '../../../model/port-settings.js';
import { isBinary } from '../../../model/sensors/input.js';
import { sensorSettings } from '../../../model/sensors/settings.js';

const temporalSettings = z.strictObject({
  address: z
    .string()
    .regex(/^[^/\s@]+$/, 'expected host:port, with no scheme')
    .optional(),
  namespace: z.string().min(1).default('default'),
  task_queue: z.string().min(1).default('quakeline'),
  // The gRPC client quotes a key that it cannot send, as one read from a file with its line break.
  api_key: z
    .string()
    .trim()
    .regex(/^[!-~]*$/, 'expected ASCII characters and no space')
    .optional(),
  tls: z.boolean().optional(),
  tls_cert: z.string().optional(),
  tls_key: z.string().optional(),
  ui_url: z.url().optional(),
});

/** Whether the server is taken for Temporal Cloud, which bills each heartbeat, signal and retry. */
export const isBilled = ({ api_key, tls_cert }: z.infer<typeof temporalSettings>): boolean =>
  Boolean(api_key || tls_cert);

const sections = runSettings.extend({
  database_url: z
    .string()
    .regex(/^postgres(ql)?:\/\//, 'expected postgres://user:password@host:port/database')
    .optional(),
  // The pattern also keeps the name safe inside SQL.
  database_schema: z
    .string()
    .regex(
      /^(?!pg_)[a-z_][a-z0-9_]{0,62}$/,
      'expected lower-case letters, digits and underscores, not starting with a digit or pg_',
    )
    .optional(),
  database_connections: z.coerce.number().int().min(5, 'must be at least 5').default(10),
  temporal: temporalSettings.prefault({}),
  schedule: z
    .strictObject({
      enabled: z.boolean().default(true),
      cron: z.string().min(1).default('0 2 * * *'),
      time_zone: z.string().min(1).default('UTC'),
    })
    .prefault({}),
  gcp: gcpSettings.prefault({}),
  // Certificates beside a plain address would let the user believe that the connection is encrypted.
  sensors: sensorSettings
    .refine(({ redis_url = '', redis_tls }) => !redis_tls || !/^redis:/.test(redis_url), {
      path: ['redis_tls'],
      error: 'needs a redis_url that starts with rediss://',
    })
    .refine(({ mqtt: { url = '', tls } }) => !tls || !/^(mqtt|ws):/.test(url), {
      path: ['mqtt', 'tls'],
      error: 'needs an mqtt.url that starts with mqtts:// or wss://',
    })
    .refine(({ schema_registry: { url = '', tls } = {} }) => !tls || !/^http:/.test(url), {
      path: ['schema_registry', 'tls'],
      error: 'needs a schema_registry.url that starts with https://',
    })
    .superRefine(({ pipelines, schema_registry }, context) => {
      for (const [pipeline, { inputs }] of Object.entries(pipelines)) {
        for (const [metric, { format, schema }] of Object.entries(inputs)) {
          if (!isBinary(format) || schema || schema_registry?.url) continue;
          const message = `${format} needs a schema file in schema, or else sensors.schema_registry.url`;
          context.addIssue({
            code: 'custom',
            path: ['pipelines', pipeline, 'inputs', metric, 'format'],
            message,
          });
        }
      }
    })
    .prefault({}),
  notify: notifySettings.prefault({}),
  http: httpSettings.prefault({}),
  ports: portSettings.prefault({}),
  log_level: z.enum(['debug', 'info', 'warn', 'error']).default('info'),
});

/** Everything that quakeline.yaml may hold. */
export const fileSettings = sections.superRefine(
  (settings, context) => {
    for (const fault of faultyChoices(settings)) context.addIssue({ code: 'custom', ...fault });
  },
  { when: ({ issues }) => issues.length === 0 },
);

/** The variables that override the file, and the key that each sets. */
export const VARIABLES: Record<string, string> = {
  DATABASE_URL: 'database_url',
  QUAKELINE_DATABASE_SCHEMA: 'database_schema',
  QUAKELINE_DATABASE_CONNECTIONS: 'database_connections',
  TEMPORAL_ADDRESS: 'temporal.address',
  TEMPORAL_NAMESPACE: 'temporal.namespace',
  TEMPORAL_TASK_QUEUE: 'temporal.task_queue',
  TEMPORAL_API_KEY: 'temporal.api_key',
  TEMPORAL_UI_URL: 'temporal.ui_url',
  KAFKA_BROKERS: 'sensors.kafka.brokers',
  KAFKA_USERNAME: 'sensors.kafka.sasl.username',
  KAFKA_PASSWORD: 'sensors.kafka.sasl.password',
  KAFKA_CLIENT_SECRET: 'sensors.kafka.sasl.client_secret',
  REDIS_URL: 'sensors.redis_url',
  MQTT_URL: 'sensors.mqtt.url',
  QUAKELINE_SCHEMA_REGISTRY_URL: 'sensors.schema_registry.url',
  QUAKELINE_SCHEMA_REGISTRY_USERNAME: 'sensors.schema_registry.username',
  QUAKELINE_SCHEMA_REGISTRY_PASSWORD: 'sensors.schema_registry.password',
  QUAKELINE_WEBHOOK_URL: 'sensors.webhook.url',
  QUAKELINE_INPUT: 'input',
  QUAKELINE_FETCH_URL: 'fetch.url',
  QUAKELINE_TARGET: 'target',
  QUAKELINE_LOG_LEVEL: 'log_level',
  QUAKELINE_HTTP_HOST: 'http.host',
  QUAKELINE_HTTP_PORT: 'http.port',
  QUAKELINE_HTTP_TOKEN: 'http.token',
  QUAKELINE_HTTP_WRITE_TOKEN: 'http.write_token',
  QUAKELINE_HTTP_INGEST_TOKEN: 'http.ingest_token',
  // Not QUAKELINE_KAFKA_PORT and so on, which Kubernetes sets for a service called quakeline-kafka.
  QUAKELINE_PORT_KAFKA: 'ports.kafka',
  QUAKELINE_PORT_MQTT: 'ports.mqtt',
  QUAKELINE_PORT_REDIS: 'ports.redis',
  QUAKELINE_PORT_TEMPORAL: 'ports.temporal',
  QUAKELINE_PORT_TEMPORAL_UI: 'ports.temporal_ui',
  QUAKELINE_PORT_POSTGRES: 'ports.postgres',
  QUAKELINE_GCP_PROJECT: 'gcp.project',
  QUAKELINE_GCP_BUCKET: 'gcp.bucket',
  QUAKELINE_GCP_DATASET: 'gcp.dataset',
  QUAKELINE_GCP_LOCATION: 'gcp.location',
  QUAKELINE_EMULATOR_GCS: 'gcp.emulator.storage_endpoint',
  QUAKELINE_EMULATOR_BIGQUERY: 'gcp.emulator.bigquery_endpoint',
};

export type Config = Omit<z.infer<typeof fileSettings>, 'notify'> & {
  notify: Record<string, Destination>;
  /** The absolute path of the folder that holds all local state. */
  home: string;
};
