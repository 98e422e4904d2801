import {
  Base,
  type Broker,
  type Connection,
  FetchIsolationLevels,
  kGetApi,
  kGetBootstrapConnection,
  kGetConnection,
  type listOffsetsV9,
  type metadataV12,
  protocolErrors,
  protocolErrorsCodesById,
  ResponseError,
} from '@platformatic/kafka';
import type { TopicPartition } from '../../model/sensors/records.js';
import { clientOptions, type KafkaConnection, kafkaError, tendConnections } from './connection.js';
import { type Fetched, type FetchResponse, OLDEST_FETCH, parseFetchResponse } from './fetch-response.js';

export interface LedPartition extends TopicPartition {
  topicId: string;
  leader: Broker | undefined;
}

export const OFFSET_OUT_OF_RANGE = 1;
const UNKNOWN_TOPIC = 3;
/** LEADER_NOT_AVAILABLE and NOT_LEADER_OR_FOLLOWER. */
const LEADERLESS = [5, 6];
const { READ_COMMITTED } = FetchIsolationLevels;
const FETCH_BYTES = 32 * 1024 ** 2;
const PARTITION_FETCH_BYTES = 2 * 1024 ** 2;

type Done<T> = (error: Error | null, result?: T) => void;
const settled = <T>(start: (done: Done<T>) => void) =>
  new Promise<T>((resolve, reject) =>
    start((error, result) => (error ? reject(error) : resolve(result as T))),
  );

export const nameOf = ({ topic, partition }: TopicPartition) => `${topic} partition ${partition}`;

/** A partition is being created, or is moving to another broker. */
export class NoLeaderError extends Error {
  constructor(place: string) {
    super(`Kafka, ${place}: it has no leader at present`);
  }
}

export function protocolError(place: string, code: number): Error {
  if (LEADERLESS.includes(code)) return new NoLeaderError(place);
  const known = protocolErrors[protocolErrorsCodesById[code] ?? ''];
  return new Error(`Kafka, ${place}: ${known?.message ?? `error ${code}`}`);
}

type Sender = Pick<Connection, 'send'>;

/** The client writes the Fetch request, in the version that it agreed with the broker, and we read the response. */
const keepingBytes = (connection: Sender): Sender => ({
  send(key, version, payload, _parser, ...rest) {
    connection.send(
      key,
      version,
      payload,
      (_id, _key, _version, reader) => parseFetchResponse(reader) as never,
      ...rest,
    );
  },
});

/**
 * The three requests that reading takes, with each partition's own error left in the response.
 * The client's Consumer is no use here: its offsets live in Kafka, and its filter lets aborted records through.
 */
export class Cluster extends Base {
  private versionChecked = false;

  constructor(private readonly connection: KafkaConnection) {
    super(clientOptions(connection));
    tendConnections(this);
  }

  /** Logs in to every broker, each of which has its own name and certificate. */
  async reachBrokers(): Promise<void> {
    await this.connectToBrokers().catch((error) => {
      throw kafkaError(this.connection, error);
    });
  }

  /** The cluster's id, and the partitions of those topics that exist. */
  async describe(topics: string[]): Promise<{ clusterId: string; partitions: LedPartition[] }> {
    const response = await this.request<metadataV12.MetadataResponse>(undefined, 'Metadata', [
      topics,
      false,
      false,
    ]);
    const brokers = new Map(response.brokers.map(({ nodeId, host, port }) => [nodeId, { host, port }]));
    const partitions = response.topics.flatMap(({ name, topicId, errorCode, partitions }) => {
      if (errorCode !== 0 && errorCode !== UNKNOWN_TOPIC) throw protocolError(`topic ${name}`, errorCode);
      return partitions.map(({ partitionIndex, leaderId }) => ({
        topic: name as string,
        topicId,
        partition: partitionIndex,
        leader: brokers.get(leaderId),
      }));
    });
    return { clusterId: response.clusterId ?? '', partitions };
  }

  /** The first offset that a partition holds, the one after its last committed record, or the first from a time on. */
  async offset(of: LedPartition, at: 'earliest' | 'latest' | number): Promise<number> {
    const timestamp = BigInt(typeof at === 'number' ? Math.max(at, 0) : { earliest: -2, latest: -1 }[at]);
    const topics = [
      { name: of.topic, partitions: [{ partitionIndex: of.partition, currentLeaderEpoch: -1, timestamp }] },
    ];
    const response = await this.request<listOffsetsV9.ListOffsetsResponse>(leaderOf(of), 'ListOffsets', [
      -1,
      READ_COMMITTED,
      topics,
    ]);
    const answer = response.topics[0]?.partitions[0];
    if (answer?.errorCode !== 0) throw protocolError(nameOf(of), answer?.errorCode ?? -1);
    return answer.offset < 0n && typeof at === 'number' ? this.offset(of, 'latest') : Number(answer.offset);
  }

  /** Reads partitions that share a leader. The broker answers at once if it has records, else within `waitMs`. */
  async fetch<P extends LedPartition & { fetchFrom: number }>(
    wanted: P[],
    waitMs: number,
  ): Promise<[P, Fetched][]> {
    const topics = [...new Set(wanted.map(({ topicId }) => topicId))].map((topicId) => ({
      topicId,
      partitions: wanted
        .filter((one) => one.topicId === topicId)
        .map(({ partition, fetchFrom }) => ({
          partition,
          fetchOffset: BigInt(fetchFrom),
          currentLeaderEpoch: -1,
          lastFetchedEpoch: -1,
          partitionMaxBytes: PARTITION_FETCH_BYTES,
        })),
    }));
    const request = [waitMs, 1, FETCH_BYTES, READ_COMMITTED, 0, -1, topics, [], ''];
    const response = await this.request<FetchResponse>(
      leaderOf(wanted[0] as P),
      'Fetch',
      request,
      keepingBytes,
    );
    if (response.errorCode !== 0) throw protocolError('fetch', response.errorCode);
    return response.responses.flatMap(({ topicId, partitions }) =>
      partitions.map((fetched): [P, Fetched] => [
        wanted.find((one) => one.topicId === topicId && one.partition === fetched.partitionIndex) as P,
        fetched,
      ]),
    );
  }

  private async checkVersion(): Promise<void> {
    const apis = await this.listApis().catch((error) => {
      // Before Kafka 2.4, a broker refuses the question, in a format that the client may not parse.
      if (error instanceof ResponseError || error.code === 'OUT_OF_BOUNDS') return [];
      throw error;
    });
    const newest = apis.find(({ name }) => name === 'Fetch')?.maxVersion ?? -1;
    if (newest < OLDEST_FETCH) {
      throw new Error(
        `the broker is too old. Reading needs version ${OLDEST_FETCH} of Fetch${newest < 0 ? '' : `, and it has ${newest}`}. ` +
          'Kafka 3.1 or later works, and so does Redpanda from its August 2025 release',
      );
    }
    this.versionChecked = true;
  }

  private async request<Response>(
    broker: Broker | undefined,
    name: string,
    args: unknown[],
    through = (connection: Sender) => connection,
  ): Promise<Response> {
    try {
      if (!this.versionChecked) await this.checkVersion();
      const api = await settled<unknown>((done) => this[kGetApi](name, done));
      const connection = await settled<Connection>((done) =>
        broker ? this[kGetConnection](broker, done) : this[kGetBootstrapConnection](done),
      );
      return await settled<Response>((done) =>
        (api as (...args: unknown[]) => void)(through(connection), ...args, done),
      );
    } catch (error) {
      if (error instanceof ResponseError) return error.response as Response;
      throw kafkaError(this.connection, error);
    }
  }
}

function leaderOf(partition: LedPartition): Broker {
  if (!partition.leader) throw new NoLeaderError(nameOf(partition));
  return partition.leader;
}
