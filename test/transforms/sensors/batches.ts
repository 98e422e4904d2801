import { outputLines, Processor, pipelineNamed, sensorSettings } from '../../../transforms/sensors/index.js';

export const T0 = Date.parse('2024-10-22T10:40:00Z');

export const pipelineOf = (name, settings = {}, rest = {}) =>
  pipelineNamed(sensorSettings.parse({ pipelines: { [name]: settings }, ...rest }), name);

const bytes = (value) =>
  value === null || Buffer.isBuffer(value)
    ? value
    : Buffer.from(typeof value === 'string' ? value : JSON.stringify(value));

export const message = (topic, value, { key = null, ...rest } = {}) => ({
  topic,
  partition: 0,
  offset: 0,
  key: bytes(key),
  value: bytes(value),
  ...rest,
});

export const temperature = (sensor, suhu, second) =>
  message('sensor-suhu-gudang', { gudang_id: sensor, suhu, timestamp: T0 / 1000 + second });
export const humidity = (sensor, kelembaban, second) =>
  message('sensor-kelembaban-gudang', { gudang_id: sensor, kelembaban, timestamp: T0 / 1000 + second });
export const machine = (sensor, temperature, second) =>
  message('sensor-suhu', { sensor_id: sensor, temperature }, { timestamp: T0 + second * 1000 });
export const sample = (sensor, value, second, rest = {}) =>
  message(
    'sensor-data',
    { sensor_id: sensor, value, timestamp: new Date(T0 + second * 1000).toISOString() },
    rest,
  );

/** Runs batches through a pipeline, keeping of their output what the database keeps, so that it can restart. */
export function driver(pipeline) {
  let processor = new Processor(pipeline);
  let last;
  let joinBuffer = [];
  const [windows, statuses, latest, episodes] = [new Map(), new Map(), new Map(), new Map()];
  return {
    feed(messages, circumstances = { now: T0 + 86_400_000 }) {
      last = processor.process(messages, circumstances);
      for (const w of [...last.updatedWindows, ...last.finalWindows])
        windows.set(`${w.sensor} ${w.start}`, w);
      for (const status of last.statuses) statuses.set(status.sensor, status);
      for (const reading of last.latest) latest.set(`${reading.sensor} ${reading.metric}`, reading);
      for (const episode of last.episodes) episodes.set(episode.number, episode);
      joinBuffer = [...joinBuffer, ...last.buffered].filter(
        ({ time }) => time > (last.joinHorizon ?? -Infinity),
      );
      return [...outputLines(pipeline, last)];
    },
    restart() {
      processor = new Processor(pipeline, {
        watermark: last.watermark,
        partitionTimes: last.partitionTimes,
        episodeCount: last.episodeCount,
        openWindows: [...windows.values()].filter((window) => !window.final),
        joinBuffer,
        statuses: [...statuses.values()],
        latest: [...latest.values()],
        openEpisodes: [...episodes.values()].filter((episode) => episode.closedAt === null),
      });
    },
    watermark: () => last.watermark,
    finish: () => processor.finish(),
  };
}

export const ofKind = (lines, kind) => lines.filter((line) => line.kind === kind);
