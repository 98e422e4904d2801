// The parameters of the two statements whose rows grow with the number of sensors.
import type { Commit, Window } from '../../../model/sensors/records.js';
import { columnsOf } from '../arrays.js';

export function latestColumns(rows: Commit['latest']): Buffer[] {
  const { text, float } = columnsOf(rows);
  return [
    text((row) => row.sensor),
    text((row) => row.metric),
    text((row) => row.unit ?? null),
    float((row) => row.value),
    float((row) => row.time),
    float((row) => row.heardAt),
    text((row) => (Object.keys(row.breachingSince).length > 0 ? JSON.stringify(row.breachingSince) : null)),
    text((row) => (row.memory ? JSON.stringify(row.memory) : null)),
    float((row) => row.recordedAt ?? null),
    float((row) => row.partition ?? null),
  ];
}

export function windowColumns(rows: Window[]): Buffer[] {
  const { text, float, boolean } = columnsOf(rows);
  return [
    text((row) => row.sensor),
    text((row) => row.metric),
    float((row) => row.start),
    float((row) => row.end),
    boolean((row) => row.final),
    float((row) => row.count),
    float((row) => row.sum),
    float((row) => row.min),
    float((row) => row.max),
  ];
}
