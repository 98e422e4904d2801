// What test/fixtures/written-by-0.2.0/devices.sql was made from, by feeding these records to that version.
import { ownPipeline, recordAt, T0 } from '../transforms/sensors/batches.js';

const member = { each: 'log', sensor: '$parent.id', time: { from: 'at' } };
export const loggers = ownPipeline(
  {
    c: { ...member, value: 'c', thresholds: { warm: { above: 8, hold: '15m' } } },
    battery: { sensor: 'id', value: 'battery' },
  },
  { window: { size: '10m', slide: '5m' }, watermark: '0s', silent_after: '1h' },
);

/** Sent at a minute, with members as their minute and value. */
export const upload = (minute, id, members, rest = { battery: 90 }) =>
  recordAt(minute * 60, {
    id,
    log: members.map(([at, c]) => ({ c, at: new Date(T0 + at * 60_000) })),
    ...rest,
  });

export const BATCHES = [
  [0, [upload(0, 'dead', [[0, 4]])]],
  [70, ['held', 'stepped'].map((id) => upload(70, id, [[70, 4]]))],
  [
    72,
    [upload(72, 'held', [[72, 12]]), upload(72, 'stepped', [[-9000, 4]]), upload(72, 'lagging', [[66, 5]])],
  ],
  [74, [upload(74, 'stepped', [[-8998, 20]]), upload(74, 'fast', [[104, 20]])]],
];
