import type { Severity } from './threshold.js';

// Times are epoch milliseconds throughout.

export interface TopicPartition {
  topic: string;
  partition: number;
}

/** A Kafka record. In a replay, the offset is the line number. */
export interface Message extends TopicPartition {
  offset: number;
  key: Uint8Array | null;
  value: Uint8Array | null;
  timestamp?: number | undefined;
  /** It came through the MQTT bridge, which may deliver a message twice. */
  bridged?: boolean;
  mqttTopic?: string | undefined;
  /** The bridge's header that `deliveryIn` reads. */
  delivery?: string | undefined;
  /** It is certainly an earlier delivery over again. */
  duplicate?: boolean;
  /** It has an earlier message's bytes. Its publisher may have sent that again, or the sensor may have changed back. */
  identical?: boolean;
}

export interface Measurement {
  sensor: string;
  metric: string;
  value: number;
  time: number;
}

export interface Reading extends Measurement {
  message: Message;
  /** Its place among the message's members or lines, from 0. */
  member?: number;
  /** Its time is the message's own, not the record's. */
  ownTime?: boolean;
  /** It is a member with such a time. */
  listed?: boolean;
  /** The member's own time as it was written, which may be finer than a millisecond. */
  stamp?: unknown;
  /** Its value depends on earlier messages, so its time alone tells whether it is a repeat. */
  derived?: boolean;
  /** The rules whose `if` does not hold for it. */
  waived?: string[];
  /** It repeats a stored one, so it is not stored. */
  repeat?: boolean;
  /** Its time cannot be right, so only the alerts see it. `zone` is the `time.zone` that would mend it. */
  refused?: { zone: string | undefined };
}

export interface Breach extends Measurement {
  rule: string;
  message: string;
}

export interface DeadLetter {
  kind: 'rejected' | 'late' | 'duplicate' | 'lost';
  reason: string;
  message: Message;
}

export interface Window {
  sensor: string;
  metric: string;
  start: number;
  end: number;
  count: number;
  sum: number;
  min: number;
  max: number;
  /** The sum of squared deviations from the mean. It and the next four are null where they are not known. */
  squares: number | null;
  firstTime: number | null;
  first: number | null;
  lastTime: number | null;
  last: number | null;
  /** Only a replay has it here. */
  timeWeighted?: number;
  final: boolean;
}

export interface Pair {
  sensor: string;
  left: Measurement;
  right: Measurement;
  status: string;
}

/** A joined sensor's newest pair, and since when it has had that pair's status. */
export interface Status {
  sensor: string;
  status: string;
  since: number;
  leftTime: number;
  rightTime: number;
}

/** The latest reading of one metric of one sensor. */
export interface Latest extends Measurement {
  /** By the worker's clock. */
  heardAt: number;
  /** Its record's timestamp. */
  recordedAt?: number | null;
  /** Where the sensor is heard, or -1 if in several. */
  partition?: number | null;
  /** By rule, the time of the first breach of a run that has not yet lasted its hold time. */
  breachingSince: Record<string, number>;
  memory?: AlertMemory | null;
}

/** What an input's expressions keep of a sensor's previous message, as JSON. */
export interface Previous extends Pick<Measurement, 'sensor' | 'metric'> {
  memory: string;
}

/** A listed sensor that has not been heard, and since when it is awaited. */
export interface Absentee {
  sensor: string;
  since: number;
}

export type Point = [time: number, value: number];

/** The start and the last breach of a hold, as the records' timestamps have them, and its worst reading. */
export type Held = [from: number, to: number, peak: number];

/** An older reading, whose offset from its record the next ones may keep. */
export interface Suspicion {
  time: number;
  recordedAt: number;
  value: number;
  /** The one before had another offset. */
  varied: boolean;
  /** A later one has kept it. */
  matched?: boolean;
}

/** The fields of a `SensorClock`. */
export interface ClockMemory {
  time?: number;
  date?: number;
  wrongAfter?: number;
  believed?: number;
  suspicions?: Suspicion[];
}

/** What else the alerts remember of a sensor. Most sensors need none of it. */
export interface AlertMemory {
  held?: Record<string, Held>;
  /** By rule, the readings that a rise or fall may yet be measured from. */
  extremes?: Record<string, Point[]>;
  clock?: ClockMemory;
}

export interface Episode {
  number: number;
  sensor: string;
  metric: string;
  rule: string;
  message: string;
  /** Its first breach, or when its sensor was last heard. */
  beganAt: number | null;
  openedAt: number;
  closedAt: number | null;
  value: number | null;
  peak: number | null;
  /** Why it closed, if no reading closed it. */
  closeReason?: string;
  /** It is looked up as the episode is first stored. */
  severity?: Severity;
}

export interface AlertEvent {
  episode: Episode;
  state: 'open' | 'closed';
  time: number;
  value: number | null;
}

export interface PartitionTime extends TopicPartition {
  maxEventTime: number;
}

/** A shard from before their number changed. Its watermark still holds in the partitions that it read. */
export interface FormerShard {
  shard: number;
  shards: number;
  watermark: number;
}

/** All that a pipeline remembers between batches. */
export interface OperatorState {
  watermark: number | null;
  formerShards?: FormerShard[];
  partitionTimes: PartitionTime[];
  openWindows: Window[];
  /** No window is begun that starts by this time, since it would lack readings. */
  windowsAfter?: number | null;
  /** Retention has deleted readings up to this time. */
  prunedTo?: number | null;
  /** The inputs that have had a reading. */
  provenFields?: string[];
  joinBuffer: Measurement[];
  statuses: Status[];
  latest: Latest[];
  previous?: Previous[];
  openEpisodes: Episode[];
  episodeCount: number;
}

/** What one batch gave. It holds only what changed, and all that is needed to rebuild the state. */
export interface BatchOutput {
  /** The changed state will come with a later batch, so this one cannot be committed alone. */
  stateHeld: boolean;
  readings: Reading[];
  deadLetters: DeadLetter[];
  /** What no input selected. A message is here once for each such member. */
  skipped: Message[];
  /** Messages that were skipped for an input whose field they lack. */
  partial: Message[];
  /** Members that were stored before. */
  repeats: Reading[];
  provenFields: string[];
  breaches: Breach[];
  alertEvents: AlertEvent[];
  episodes: Episode[];
  episodeCount: number;
  latest: Latest[];
  previous: Previous[];
  /** The metrics of unlisted sensors that are no longer watched. */
  expired: Pick<Measurement, 'sensor' | 'metric'>[];
  /** Likely mistakes in the settings. */
  warnings: string[];
  /** Changed windows, then those that the new watermark made final. A window may be in both. */
  updatedWindows: Window[];
  finalWindows: Window[];
  /** What late readings add to windows that were final before. */
  corrections: Window[];
  pairs: Pair[];
  statuses: (Status & Pair)[];
  statusChanges: Pair[];
  /** Readings that joined the buffer and are still in it. Those at or before `joinHorizon` have left it. */
  buffered: Measurement[];
  joinHorizon: number | null;
  keys: Map<string, string>;
  watermark: number | null;
  partitionTimes: PartitionTime[];
}

/** What is known beside a batch's messages. */
export interface Circumstances {
  now: number;
  /** Partitions with messages still unread. Left out in a replay, where nothing is ever quiet or silent. */
  backlog?: TopicPartition[];
  /** The backlog is only the partitions that open transactions hold back. */
  onlyTransactions?: boolean;
  /** Even in those, all that was written before this time has now been read. */
  readTo?: number;
  /** Reading has only just resumed, and producers that were cut off may have yet to send what they hold. */
  settling?: boolean;
  /** More batches follow at once, so the changed state can wait for them, unless an alert has opened or closed. */
  more?: boolean;
  /** This batch ends a replay, so no other record can have the last one's timestamp. */
  last?: boolean;
}

/** A pipeline's place in one partition, with the ids of the log that the offset points into. */
export interface Position extends TopicPartition {
  clusterId: string;
  topicId: string;
  nextOffset: number;
  /** How far it can be read at present. */
  endOffset: number;
  /** The end of the log, which is further while a transaction is open. Lag counts up to here. */
  logEnd?: number;
}

/** A partition that may hold more than can be read at present. */
export interface Wait extends TopicPartition {
  cause: 'leader' | 'transaction';
  reason: string;
  since: number;
  /** It has no position yet, and is to be read from this time. */
  startAt?: number;
}

/** Offsets from `from` up to `to`, which Kafka deleted before they were read. */
export interface Gap extends TopicPartition {
  from: number;
  to: number;
}

/** What a message counts for against a batch's `max_bytes`. */
export const sizeOf = ({ key, value }: Message): number => (key?.length ?? 0) + (value?.length ?? 0);

/** A pair as it is stored: its two values by metric, and its status in words. */
export interface PairRow extends Pick<Status, 'sensor' | 'status' | 'leftTime' | 'rightTime'> {
  message: string;
  readings: Record<string, number>;
}

/** All that is stored of one batch. */
export interface Commit
  extends Pick<
    BatchOutput,
    | 'stateHeld'
    | 'readings'
    | 'deadLetters'
    | 'episodes'
    | 'episodeCount'
    | 'buffered'
    | 'joinHorizon'
    | 'watermark'
    | 'corrections'
    | 'previous'
    | 'expired'
    | 'warnings'
    | 'provenFields'
  > {
  messages: number;
  skipped: number;
  repeats: number;
  lostOffsets: number;
  offsets: (Position & Partial<PartitionTime>)[];
  latest: (Latest & { unit: string | undefined })[];
  windows: Window[];
  statuses: (PairRow & { since: number })[];
  statusChanges: PairRow[];
  pairs: PairRow[];
  alertEvents: (Omit<AlertEvent, 'episode'> & { number: number; notify: boolean })[];
  keys: { key: string; value: string }[];
  fingerprints: string[];
  waits?: Wait[];
}

export interface Batch {
  messages: Message[];
  gaps: Gap[];
  /** Where to go on once these messages are committed. */
  positions: Position[];
}

export const nameOf = ({ topic, partition }: TopicPartition) => `${topic} partition ${partition}`;

type Log = Pick<Position, 'clusterId' | 'topicId'>;

/** A topic that is made again, here or in another cluster, keeps only its name. */
export const sameLog = (a: Log, b: Log): boolean => a.clusterId === b.clusterId && a.topicId === b.topicId;

export const samePartition = (a: TopicPartition, b: TopicPartition): boolean =>
  a.topic === b.topic && a.partition === b.partition;
