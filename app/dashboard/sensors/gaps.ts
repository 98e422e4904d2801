import type { Parsed } from '../../../model/api/parameters.js';
import type { Mute, PipelineList, WatchedPipeline } from '../../../model/api/sensors.js';
import { counted } from '../../../model/earthquakes/report.js';
import type { LinkHealth } from '../../../model/sensors/links.js';
import { nameOf } from '../../../model/sensors/records.js';
import { number, recent, words } from '../format.js';

const NAMED_MUTES = 5;

/** A retired pipeline is meant to watch nothing. */
const CAUSES: Record<Exclude<WatchedPipeline['state'], 'running' | 'retired'>, string> = {
  paused: 'is paused. To resume it: quakeline sensors start',
  stopped: 'is stopped. To start it: quakeline sensors start',
  failing: 'is failing.',
  stalled: 'has stalled. Check that its worker is running, and see its log.',
  no_worker: 'has no worker. Run quakeline up or quakeline worker.',
  not_running: 'is not running. Check that quakeline up is, or Temporal and a worker.',
};

function pipelineGaps({ name, state, problem, waiting }: WatchedPipeline): string[] {
  if (state === 'retired') return [];
  if (state === 'running')
    return waiting.map((wait) => `${words(name)} cannot read ${nameOf(wait)}: ${wait.reason}`);
  const detail = state === 'paused' || state === 'stopped' ? name : (problem ?? '');
  return [`${words(name)} ${CAUSES[state]} ${detail}`.trim()];
}

function linkGap({ kind, name, waiting, last_error }: LinkHealth): string {
  const what = {
    mqtt: 'MQTT is down, so its sensors are not heard',
    redis: 'The copy to Redis is down',
    destination: `Notifications do not reach ${name}`,
  }[kind];
  return `${what}${waiting > 0 ? ` (${number(waiting)} waiting)` : ''}. ${last_error ?? ''}`.trim();
}

function muteGap(mutes: Parsed<Mute>[]): string {
  const named = mutes
    .slice(0, NAMED_MUTES)
    .map(
      ({ pipeline, sensor, rule, muted_until }) =>
        `${sensor ?? `all of ${words(pipeline)}`}${rule ? ` (${rule})` : ''} until ${recent(muted_until)}`,
    );
  return `${counted(mutes.length, 'mute')} in force: ${named.join(', ')}${mutes.length > NAMED_MUTES ? ', …' : '.'}`;
}

/** Each reason why an alarm would not reach a person now, as a sentence. */
export const gapsOf = ({ data, links }: PipelineList, mutes: Parsed<Mute>[]): string[] => [
  ...data.flatMap(pipelineGaps),
  ...links.filter(({ connected }) => !connected).map(linkGap),
  ...(mutes.length > 0 ? [muteGap(mutes)] : []),
];
