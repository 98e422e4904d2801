import type { MqttRoute } from '../../model/sensors/settings.js';
import { levelsOf, overlap } from './mqtt-filters.js';

/** Where the first route that matches an MQTT topic leads. A key that names a level the topic lacks is left out. */
export function routeOf(routes: MqttRoute[], mqttTopic: string): { topic: string; key?: string } | undefined {
  const levels = mqttTopic.split('/');
  const route = routes.find(({ from }) => overlap(levelsOf(from), levels));
  if (!route) return undefined;
  let whole = true;
  const key = route.key?.replace(/\{(.+?)\}/g, (_, name: string) => {
    const number = Number(name);
    const text = name === 'topic' ? mqttTopic : levels.at(number > 0 ? number - 1 : number);
    whole &&= text !== undefined;
    return text ?? '';
  });
  return { topic: route.to, key: whole ? key : undefined };
}
