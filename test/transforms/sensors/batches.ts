import {
  outputLines,
  Processor,
  pipelineNamed,
  replayLines,
  sensorSettings,
} from '../../../transforms/sensors/index.js';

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
  const provenFields = [];
  const previous = new Map();
  const [windows, statuses, latest, episodes] = [new Map(), new Map(), new Map(), new Map()];
  return {
    feed(messages, circumstances = { now: T0 + 86_400_000 }) {
      last = processor.process(messages, circumstances);
      for (const w of [...last.updatedWindows, ...last.finalWindows])
        windows.set(`${w.sensor} ${w.start}`, w);
      provenFields.push(...last.provenFields);
      for (const status of last.statuses) statuses.set(status.sensor, status);
      for (const reading of last.latest)
        latest.set(`${reading.sensor} ${reading.metric}`, JSON.parse(JSON.stringify(reading)));
      for (const { sensor, metric } of last.expired) latest.delete(`${sensor} ${metric}`);
      for (const kept of last.previous) previous.set(`${kept.sensor} ${kept.metric}`, kept);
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
        provenFields,
        previous: [...previous.values()],
        statuses: [...statuses.values()],
        latest: [...latest.values()],
        openEpisodes: [...episodes.values()].filter((episode) => episode.closedAt === null),
      });
    },
    expect: (absent, now) => processor.expect(absent, now),
    warnings: () => last.warnings,
    latest: () => [...latest.values()],
    watermark: () => last.watermark,
    finish: () => processor.finish(),
  };
}

export const ofKind = (lines, kind) => lines.filter((line) => line.kind === kind);

/** A pipeline of one's own, whose inputs read the topic `t`. */
export const ownPipeline = (inputs, rest = {}) =>
  pipelineOf('own', {
    inputs: Object.fromEntries(
      Object.entries(inputs).map(([metric, input]) => [metric, { topic: 't', ...input }]),
    ),
    ...rest,
  });

/** A record on that topic, so many seconds after T0. */
export const recordAt = (second, value, rest = {}) =>
  message('t', value, { timestamp: T0 + second * 1000, ...rest });

/** Each opening and closing in words, with its time in seconds after T0. */
export const changes = (lines) =>
  ofKind(lines, 'alert').map(
    ({ sensor, rule, state, time }) => `${sensor} ${rule} ${state} ${(Date.parse(time) - T0) / 1000}`,
  );

export const live = (second, backlog = []) => ({ now: T0 + second * 1000, backlog });

/** All that a replay of these records prints. */
export async function replayed(pipeline, records, schemas = undefined) {
  const lines = [];
  for await (const batch of replayLines(
    pipeline,
    records.map((record) => JSON.stringify(record)),
    Date.now(),
    { schemas },
  ))
    lines.push(...batch);
  return lines;
}
