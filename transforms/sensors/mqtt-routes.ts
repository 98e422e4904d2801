import type { MqttRoute } from '../../model/sensors/settings.js';

function matches(filter: string[], levels: string[]): boolean {
  const open = filter.at(-1) === '#';
  const fixed = open ? filter.slice(0, -1) : filter;
  const fits = open ? levels.length >= fixed.length : levels.length === fixed.length;
  return fits && fixed.every((level, at) => level === '+' || level === levels[at]);
}

/** Where the first route that matches an MQTT topic leads. A key that names a level the topic lacks is left out. */
export function routeOf(routes: MqttRoute[], mqttTopic: string): { topic: string; key?: string } | undefined {
  const levels = mqttTopic.split('/');
  const route = routes.find(({ from }) => matches(from.split('/'), levels));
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
