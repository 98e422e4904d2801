import { added, optional, required, type TableGroup, type TableSpec } from '../tables.js';

const pipeline = required('text', "The pipeline's name.");
const sensor = required('text', "The sensor's name.");
const metric = required('text', "The name of the pipeline's input, such as temperature.");
const status = required('text', 'safe, the rule that one side breaks, or critical.');
const readings = required('text', "The pair's two values by metric, as JSON.");
const revision = optional('bigint', 'Where the Parquet files hold a row twice, the greater revision stands.');
const position = {
  topic: required('text', "The message's Kafka topic."),
  kafka_partition: required('int', 'Its partition.'),
  kafka_offset: required('bigint', 'Its offset.'),
};

const MESSAGE = ['pipeline', ...Object.keys(position)];

/** How each table's rows are known in a target. What a retry or a second reading of a message changes is left out. */
const KNOWN_BY: Record<string, Pick<TableSpec, 'alike' | 'progress'>> = {
  sensor_readings: { alike: [...MESSAGE, 'sensor', 'metric', 'time', 'value'] },
  sensor_windows: { progress: (row) => `${row}.count` },
  sensor_alerts: { progress: (row) => `IF(${row}.closed_at IS NULL, 0, 1)` },
  sensor_status_changes: { alike: ['pipeline', 'sensor', 'time', 'status', 'readings'] },
  sensor_pairs: { alike: ['pipeline', 'sensor', 'time', 'right_time', 'readings'] },
  sensor_dead_letters: { alike: [...MESSAGE, 'key_base64', 'value_base64'] },
  sensor_actions: { alike: ['pipeline', 'time', 'action', 'sensor', 'rule', 'episode', 'acted_by', 'note'] },
};

const table = (name: string, row: string, cluster: string[], columns: TableSpec['columns']): TableSpec => ({
  name,
  description: `One row is ${row}.`,
  cluster: ['pipeline', ...cluster],
  columns: { pipeline, ...columns },
  ...KNOWN_BY[name],
});

/** A table whose rows may be archived again. */
const revised = (identity: string[], { columns, ...spec }: TableSpec): TableSpec => ({
  ...spec,
  identity,
  columns: { ...columns, revision },
});

/** All that retention may delete from Postgres. Each table's rows come from its section of sql/sensors/archive.sql. */
export const SENSOR_ARCHIVE: TableGroup = {
  name: 'sensors',
  mode: 'append',
  views: [],
  tables: [
    table('sensor_readings', 'one accepted reading', ['sensor', 'time'], {
      sensor,
      metric,
      time: required('timestamp', 'The event time.'),
      value: required('float', "In the input's unit."),
      ...position,
    }),
    revised(
      ['pipeline', 'sensor', 'metric', 'window_start', 'window_end', 'shard'],
      table('sensor_windows', 'one final window of one sensor', ['sensor', 'window_start'], {
        sensor,
        metric,
        window_start: required('timestamp', 'Included.'),
        window_end: required('timestamp', 'Excluded.'),
        count: required('bigint', 'The number of readings.'),
        avg: required('float', 'Their mean.'),
        min: required('float', 'The least.'),
        max: required('float', 'The greatest.'),
        shard: optional('int', "The pipeline's shard that counted them."),
        sum: added('float', 'Their sum. This and the next three are null in windows from 0.2.0 or earlier.'),
        stddev: added('float', 'Their sample standard deviation. Null for a single reading.'),
        first: added('float', 'The earliest.'),
        last: added('float', 'The latest.'),
        time_weighted_avg: added('float', 'The mean over time, if the pipeline sets window.time_weighted.'),
      }),
    ),
    revised(
      ['episode'],
      table('sensor_alerts', 'one alert episode, as it stood at the last archive', ['sensor', 'opened_at'], {
        episode: required('text', 'The id that the webhook was given.'),
        sensor,
        metric,
        rule: required('text', "A threshold's name, silent or clock."),
        message: required('text', 'The words that were shown.'),
        opened_at: required('timestamp', 'When it opened.'),
        closed_at: optional('timestamp', 'When it closed. Null while it is open.'),
        value: optional('float', 'The reading that opened it. Null for silent and clock.'),
        peak: optional('float', 'Its worst reading since it began. Null for silent and clock.'),
        close_reason: optional('text', 'Why it closed, if no reading closed it.'),
        began_at: optional('timestamp', 'Its first breach, or when a silent sensor was last heard.'),
        severity: added(
          'text',
          'warning or critical. Null, which means warning, if 0.2.0 or earlier archived it.',
        ),
      }),
    ),
    table('sensor_status_changes', "one change of a joined sensor's status", ['sensor', 'time'], {
      sensor,
      time: required('timestamp', "The time of the pair's later reading."),
      status,
      message: required('text', 'The status in words.'),
      readings,
    }),
    table('sensor_pairs', 'one pair of a join that stores them all', ['sensor', 'time'], {
      sensor,
      time: required('timestamp', "The left reading's time."),
      right_time: required('timestamp', "The right reading's time."),
      status,
      readings,
    }),
    table('sensor_dead_letters', 'one message that was set aside, or a run of lost offsets', ['stored_at'], {
      stored_at: required('timestamp', 'When it was set aside.'),
      ...position,
      kind: required('text', 'rejected, late, duplicate or lost.'),
      reason: required('text', 'Why.'),
      key_base64: optional('text', "The record's key."),
      value_base64: optional('text', "The record's value."),
    }),
    table('sensor_actions', 'one acknowledgement of an alert, one mute, or the lifting of one', ['time'], {
      time: required('timestamp', 'When it was done.'),
      action: required('text', 'ack, mute or unmute.'),
      acted_by: optional('text', 'Who did it. Null if it was done with 0.2.0.'),
      note: optional('text', 'Why.'),
      sensor: optional('text', "The sensor's name. Null for a mute of all."),
      rule: optional('text', "The rule's name. Null for a mute of all."),
      episode: optional('text', 'For an ack, the alert in sensor_alerts.'),
      muted_until: optional('timestamp', 'For a mute or an unmute, when the mute was set to end.'),
      batch: required('bigint', 'The commit that stored it.'),
    }),
  ],
};

export interface ArchiveReport {
  /** The rows published, by table. */
  archived: Record<string, number>;
  /** The readings that retention deleted from Postgres. */
  pruned: number;
}

export interface ArchiveActivities {
  /** Publishes, step by step, what was committed before it began. */
  archiveSensors(): Promise<ArchiveReport['archived']>;
  pruneSensors(): Promise<number>;
}
