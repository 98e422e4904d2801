import { messageOf } from '../../../model/errors.js';
import { sensorQueue } from '../../../model/sensors/ingest.js';
import { mqttRoutes, pipelinesOf } from '../../../model/sensors/settings.js';
import type { Home } from '../../runtime/home.js';
import { hideUrlSecrets } from '../../runtime/log.js';
import { untilBridged } from '../../runtime/relays/mqtt-bridge.js';
import { kafkaOf, mqttUrl, redisUrl } from '../../runtime/sensors/addresses.js';
import { leftBehind, startPipelines } from '../../runtime/sensors/control.js';
import { matchSchedule, startForm } from '../../runtime/temporal/schedules.js';
import { mosquitto } from '../../services/mosquitto.js';
import { FixedPortError } from '../../services/port-choice.js';
import { outOfReach } from '../../services/prerequisites.js';
import { redis } from '../../services/redis.js';
import type { Service } from '../../services/services.js';

type Line = [label: string, value: string | undefined];

const ensureArchiveSchedule = (home: Home): Promise<void> =>
  matchSchedule(home, {
    id: 'sensor-archive-daily',
    workflowType: 'sensorArchive',
    runTimeout: '23h',
    section: 'sensors.archive',
    ...home.config.sensors.archive,
  });

/** Why a broker is missing. `up` goes on without it, unless the settings ask for a port that it cannot have. */
function excuse(error: unknown): string {
  if (error instanceof FixedPortError) throw error;
  return messageOf(error);
}

/**
 * What `up` adds to the sensor worker: the archive's schedule, the brokers and the pipelines.
 * It gives the lines to print. Without Kafka they say what is missing, and the rest of `up` goes on.
 */
export async function startSensors(home: Home): Promise<Line[]> {
  const { sensors, temporal, notify } = home.config;
  const pipelines = pipelinesOf(sensors);
  const starting = pipelines.length > 0 ? kafkaOf(home).catch(excuse) : 'no pipeline is declared.';
  const [kafka] = await Promise.all([starting, ensureArchiveSchedule(home)]);
  for (const warning of await leftBehind(home)) home.log.warn(warning);
  if (typeof kafka === 'string') return [['Sensors', `off: ${kafka}`]];

  async function optional(service: Service): Promise<void> {
    if ((await outOfReach(service.prerequisites?.() ?? [])).length > 0) return;
    await home.services.use(service).catch((error) => home.log.warn(excuse(error)));
  }
  const [wantsRedis, bridges] = [pipelines.some((one) => one.redis), mqttRoutes(sensors).length > 0];
  const wantsMqtt = bridges || Object.values(notify).some(({ mqtt_topic, url }) => mqtt_topic && !url);
  const [started] = await Promise.all([
    startPipelines(home),
    wantsRedis && !sensors.redis_url && optional(redis),
    wantsMqtt && !sensors.mqtt.url && optional(mosquitto),
  ]);
  if (bridges && mqttUrl(home)) await untilBridged(home);
  const { ui } = await home.temporalServer();
  const shown = (wanted: boolean, url: string | undefined, remedy: string) =>
    wanted ? (url ? hideUrlSecrets(url) : `off: ${remedy}`) : undefined;
  return [
    [
      'Sensors',
      pipelines.map(({ name }) => (started.includes(name) ? name : `${name} (retired)`)).join(', '),
    ],
    ['Start them', ui && startForm(home, ui, 'sensorIngest', sensorQueue(temporal.task_queue))],
    ['Kafka', kafka.brokers.join(',')],
    ['Redis', shown(wantsRedis, redisUrl(home), 'install redis-server, or set REDIS_URL')],
    ['MQTT', shown(wantsMqtt, mqttUrl(home), 'install mosquitto, or set MQTT_URL')],
  ];
}
