import { BUDGET } from '../../../model/sensors/expressions/budget.js';
import { type SensorTable, sensorVariable } from '../../../model/sensors/table.js';
import type { Hold, Track } from './track.js';

/**
 * A hold would run out by the clock, even if another metric's reading has since made its rule's `if` false. So that is
 * asked again, unless it needs the message of its own metric. This gives the holds that such a reading ends, among
 * those of its sensor's tracks.
 */
export function* waivedHolds(
  { sensor, metric, clock }: Track,
  tracks: Track[],
  table?: SensorTable,
): Generator<[Track, Hold]> {
  for (const track of tracks.filter((one) => one.metric !== metric)) {
    for (const hold of track.holds.values()) {
      const { condition } = hold.rule;
      const { message, parent, previous, latest } = condition?.uses ?? {};
      if (message || parent || previous || !latest?.some(([name]) => name === metric)) continue;
      const applies = condition?.evaluate({
        // A list may have begun a track whose first reading is still to come.
        latest: Object.fromEntries(
          tracks.filter(({ time }) => time !== 0).map((one) => [one.metric, one.value]),
        ),
        sensor: sensorVariable(table, sensor),
        time: new Date(clock.date),
        budget: { left: BUDGET.message },
      });
      if (applies === false) yield [track, hold];
    }
  }
}
