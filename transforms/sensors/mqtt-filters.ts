import type { MqttRoute } from '../../model/sensors/settings.js';

/** What opens a shared subscription, and is no part of the topics that it takes. `$queue` is EMQX's. */
const SHARE = /^\$(share\/[^/]+|queue)\//;
/** A topic of this depth has nearly 400 filters, and each level doubles that. */
const MOST_LEVELS = 7;

const shareOf = (filter: string) => SHARE.exec(filter)?.[0] ?? '';
const isWild = (level = '') => level === '+' || level === '#';

export const levelsOf = (filter: string): string[] => filter.replace(SHARE, '').split('/');

/** Whether some topic matches both filters. A topic is a filter that matches only itself. */
export function overlap(a: string[], b: string[]): boolean {
  // A wildcard does not reach the broker's own topics, such as $SYS.
  if (a[0]?.startsWith('$') !== b[0]?.startsWith('$')) return false;
  for (let at = 0; at < Math.max(a.length, b.length); at++) {
    const [one, other] = [a[at], b[at]];
    if (one === '#' || other === '#') return true;
    if (one === undefined || other === undefined) return false;
    if (one !== other && !isWild(one) && !isWild(other)) return false;
  }
  return true;
}

/** The narrowest filter that takes all that two overlapping ones take. */
function union(a: string, b: string): string {
  const [left, right] = [levelsOf(a), levelsOf(b)];
  const levels: string[] = [];
  for (let at = 0; at < Math.max(left.length, right.length) && levels.at(-1) !== '#'; at++) {
    const [one = '#', other = '#'] = [left[at], right[at]];
    levels.push(one === other ? one : one === '#' || other === '#' ? '#' : '+');
  }
  return (shareOf(a) === shareOf(b) ? shareOf(a) : '') + levels.join('/');
}

/**
 * Filters that take the same topics, each once: a broker may send a copy for each filter that matches, and MQTT 3.1.1
 * does not mark copies. Two that overlap in part become a wider one, or stay as they are without `widen`.
 */
export function withoutOverlap(filters: string[], widen: boolean): string[] {
  const merges = (a: string, b: string) =>
    overlap(levelsOf(a), levelsOf(b)) && (widen || [a, b].includes(union(a, b)));
  const kept: string[] = [];
  const add = (filter: string): void => {
    const at = kept.findIndex((other) => merges(filter, other));
    if (at < 0) kept.push(filter);
    else add(kept.splice(at, 1).reduce(union, filter));
  };
  for (const filter of filters) add(filter);
  return kept;
}

/** Every unshared filter that takes all of this topic or filter. */
export function filtersCovering(topic: string): string[] {
  const levels = levelsOf(topic);
  if (levels.length > MOST_LEVELS) return [];
  const from = ([level, ...rest]: string[]): string[][] => {
    if (level === undefined) return [['#'], []];
    const heads = level === '#' ? [] : [...new Set([level, '+'])];
    return [['#'], ...heads.flatMap((head) => from(rest).map((tail) => [head, ...tail]))];
  };
  return from(levels).map((filter) => filter.join('/'));
}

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
