import type { SensorEvent } from '../../../model/sensors/events.js';
import { printable } from '../../runtime/printable.js';

const seconds = (time: Date) => `${time.toISOString().slice(0, 19)}Z`;
const brief = (value: number) => Number(value.toPrecision(6));

function words(event: SensorEvent): string {
  switch (event.kind) {
    case 'reading':
      return `reading   ${event.sensor}  ${event.metric} ${event.value}`;
    case 'alert': {
      if (event.reason) return `closed    ${event.sensor}  ${event.message} (${event.reason})`;
      const value = event.value === null ? event.metric : `${event.metric} ${event.value}`;
      return `${event.state === 'open' ? 'ALERT    ' : 'cleared  '} ${event.sensor}  ${event.message} (${value})`;
    }
    case 'status': {
      const values = Object.entries(event.readings).map(([metric, value]) => `${metric} ${value}`);
      return `status    ${event.sensor}  ${event.message} (${values.join(', ')})`;
    }
    case 'window': {
      const { sensor, metric, end, count, avg, min, max, final } = event;
      const figures = `count ${count}, avg ${brief(avg)}, min ${min}, max ${max}`;
      return `window    ${sensor}  ${metric} until ${seconds(end)}: ${figures}${final ? ' (final)' : ''}`;
    }
    default:
      return `${event.kind.padEnd(9)} ${event.topic}/${event.partition}@${event.offset}  ${event.reason}`;
  }
}

/** An event as one line for a terminal, whatever its sensor is called. */
export function eventText(event: SensorEvent): string {
  const time = seconds(event.kind === 'window' ? event.start : event.time);
  return printable(`${time}  ${event.pipeline.padEnd(9)}  ${words(event)}`).replaceAll('\n', '\\n');
}
