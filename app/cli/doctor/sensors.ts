import type { RedisKeys } from '../../../adapters/redis/client.js';
import { openSchemas } from '../../../adapters/schemas/schemas.js';
import { messageOf } from '../../../model/errors.js';
import { isBinary } from '../../../model/sensors/input.js';
import { topicsOf } from '../../../model/sensors/pipeline.js';
import { pipelinesOf } from '../../../model/sensors/settings.js';
import { hideUrlSecrets } from '../../runtime/log.js';
import { kafkaOf } from '../../runtime/sensors/addresses.js';
import { mosquitto } from '../../services/mosquitto.js';
import { redis } from '../../services/redis.js';
import type { Check } from './check.js';

const remedy = (settings: string) => (error: unknown) => {
  throw new Error(`${messageOf(error)}. Check that it runs, and ${settings}.`);
};

const hasPipelines: Check['applies'] = ({ config }) => pipelinesOf(config.sensors).length > 0;

export const SENSOR_CHECKS: Check[] = [
  {
    name: 'Kafka',
    applies: hasPipelines,
    optional: ({ config }) => !config.sensors.kafka.brokers,
    async look(home) {
      const { sensors } = home.config;
      const { Cluster } = await import('../../../adapters/kafka/cluster.js');
      const cluster = new Cluster(await kafkaOf(home));
      const topics = [...new Set(pipelinesOf(sensors).flatMap(topicsOf))];
      const { partitions } = await cluster
        .describe(topics)
        .then((found) => cluster.reachBrokers().then(() => found))
        .catch((error) => {
          if (!/Connection closed$/.test(error.message))
            return remedy('KAFKA_BROKERS and sensors.kafka')(error);
          throw new Error(
            `${error.message}. A broker hangs up when it wants TLS (sensors.kafka.tls), a client certificate (sensors.kafka.tls.cert) or a login (sensors.kafka.sasl).`,
          );
        })
        .finally(() => cluster.close());
      const absent = topics.filter((topic) => !partitions.some((found) => found.topic === topic));
      const state = absent.length > 0 ? `no topic yet for ${absent.join(', ')}` : 'every topic is there';
      return `${sensors.kafka.brokers?.join(',') ?? 'started on demand'}: ${state}`;
    },
  },
  {
    name: 'Schemas',
    applies: ({ config }) =>
      pipelinesOf(config.sensors).some(({ inputs }) =>
        Object.values(inputs).some(({ format }) => isBinary(format)),
      ),
    async look({ config: { sensors } }) {
      const { Processor } = await import('../../../transforms/sensors/processor.js');
      const schemas = openSchemas(sensors.schema_registry);
      for (const pipeline of pipelinesOf(sensors)) await new Processor(pipeline).prepare([], schemas);
      const url = sensors.schema_registry?.url;
      if (!url) return 'every schema file can be used';
      await schemas.registered(1);
      return hideUrlSecrets(url);
    },
  },
  {
    name: 'Redis',
    applies: hasPipelines,
    optional: ({ config }) => !config.sensors.redis_url,
    async look({ config, services }) {
      const url = config.sensors.redis_url;
      if (!url) return services.use(redis).then(() => 'started by `up`');
      const { rehearseCopy, withRedis } = await import('../../../adapters/redis/connection.js');
      const look = (redis: RedisKeys) =>
        rehearseCopy(redis).then(() => (redis.isAtomic ? '' : ', a cluster'));
      return (
        hideUrlSecrets(url) +
        (await withRedis(url, config.sensors.redis_tls, look).catch(remedy('REDIS_URL')))
      );
    },
  },
  {
    name: 'MQTT',
    applies: hasPipelines,
    optional: ({ config }) => !config.sensors.mqtt.url,
    async look({ config, services }) {
      const { url, tls } = config.sensors.mqtt;
      if (!url) return services.use(mosquitto).then(() => 'started by `up`');
      const { pingMqtt } = await import('../../../adapters/mqtt/client.js');
      await pingMqtt(url, tls).catch(remedy('MQTT_URL'));
      return hideUrlSecrets(url);
    },
  },
];
