/** What the producers of the default pipelines send. `metric` names the input whose topic a message goes to. */
export interface Simulated {
  metric: string;
  key?: string;
  value: string;
}

/** The messages of one round, or none when the simulator has run out. */
type Simulator = (round: number, now: number) => Simulated[] | undefined;

/** One hour of the river: which sensor reports, and its text, which is missing where the file has a gap. */
export interface RiverHour {
  sensor: number;
  kelvin: string | undefined;
}

const RIVER_START = Date.UTC(2022, 0, 1);
const HOUR = 3_600_000;
const THREE = [1, 2, 3];

function riverMessages(round: number, { sensor, kelvin }: RiverHour): Simulated[] {
  const at = new Date(RIVER_START + round * HOUR);
  const hour = [at.getUTCFullYear(), at.getUTCMonth() + 1, at.getUTCDate(), at.getUTCHours()].join('-');
  return kelvin === undefined
    ? []
    : [{ metric: 'temperature', key: `${hour}-sensor${sensor}`, value: kelvin }];
}

/** Slow waves with a little noise, so that each sensor crosses its threshold now and then without flapping. */
export function createSimulators(random: () => number, river?: RiverHour[]): Record<string, Simulator> {
  const wave = (middle: number, swing: number, turn: number) =>
    Number((middle + swing * (Math.sin(2 * Math.PI * turn) + (random() - 0.5) / 20)).toFixed(2));
  const json = (metric: string, fields: object, key?: string) => ({
    metric,
    key,
    value: JSON.stringify(fields),
  });
  const generated = (round: number): RiverHour => ({
    sensor: (round % 2) + 1,
    kelvin: String(wave(round % 2 ? 301 : 299, 1, round / 24)),
  });

  return {
    warehouse: (round, now) =>
      THREE.flatMap((n) => {
        const [gudang_id, timestamp] = [`G${n}`, now / 1000];
        return [
          json('temperature', { gudang_id, suhu: wave(76, 10, round / 60 + n / 3), timestamp }),
          json('humidity', { gudang_id, kelembaban: wave(66, 10, round / 85 + n / 3), timestamp }),
        ];
      }),
    windows: (round, now) =>
      THREE.map((n) =>
        json('value', {
          sensor_id: `sensor_00${n}`,
          value: wave(22 + n, 4, round / 900 + n / 3),
          timestamp: new Date(now).toISOString(),
        }),
      ),
    machines: (round) =>
      THREE.map((n) =>
        json('temperature', { sensor_id: `S${n}`, temperature: wave(74, 12, round / 45 + n / 3) }, `S${n}`),
      ),
    river: (round) => {
      const hour = river ? river[round] : generated(round);
      return hour && riverMessages(round, hour);
    },
  };
}
