import { promisify } from 'node:util';
import {
  Base,
  type Broker,
  type Callback,
  type Connection,
  FetchIsolationLevels,
  type findCoordinatorV6,
  kGetApi,
  kGetBootstrapConnection,
  kGetConnection,
  type listOffsetsV9,
  type metadataV12,
  type offsetCommitV9,
  parseBroker,
  protocolErrors,
  protocolErrorsCodesById,
  ResponseError,
} from '@platformatic/kafka';
import { nameOf, type Position, type TopicPartition } from '../../model/sensors/records.js';
import { loadCodecs } from './codecs.js';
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
const { READ_COMMITTED, READ_UNCOMMITTED } = FetchIsolationLevels;
const GROUP_COORDINATOR = 0;
/** The generation of a client that commits offsets without joining the group. */
const NO_GENERATION = -1;
const FETCH_BYTES = 32 * 1024 ** 2;
const PARTITION_FETCH_BYTES = 2 * 1024 ** 2;

const settled = <T>(start: (done: (error: Error | null, result?: T) => void) => void) =>
  promisify(start)() as Promise<T>;

export const addressOf = (broker: Broker | undefined) => `${broker?.host}:${broker?.port}`;

/** A partition is being created, or is moving to another broker. */
export class NoLeaderError extends Error {
  constructor(place: string) {
    super(`Kafka, ${place}: it has no leader at present`);
  }
}

export function protocolError(place: string, code: number): Error {
  if (LEADERLESS.includes(code)) return new NoLeaderError(place);
  const known = protocolErrors[protocolErrorsCodesById[code] ?? ''];
  return Object.assign(new Error(`Kafka, ${place}: ${known?.message ?? `error ${code}`}`), { id: known?.id });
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
 * The few requests that reading takes, with each partition's own error left in the response.
 * The client's Consumer is no use here: its offsets live in Kafka, and its filter lets aborted records through.
 */
export class Cluster extends Base {
  private versionChecked = false;
  /** Whom to ask about the cluster: the brokers in the settings, and those that they named. One that fails goes last. */
  private readonly knownBrokers: Broker[];

  constructor(private readonly connection: KafkaConnection) {
    super(clientOptions(connection));
    this.knownBrokers = connection.brokers.map((broker) => parseBroker(broker));
    tendConnections(this);
  }

  override [kGetBootstrapConnection](done: Callback<Connection>): void {
    this[kGetConnection](this.knownBrokers[0] as Broker, done);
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
    const known = new Set(this.knownBrokers.map(addressOf));
    this.knownBrokers.push(...[...brokers.values()].filter((broker) => !known.has(addressOf(broker))));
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
    const timestamp = typeof at === 'number' ? Math.max(at, 0) : { earliest: -2, latest: -1 }[at];
    const offset = await this.listOffset(of, BigInt(timestamp), READ_COMMITTED);
    return offset < 0 && typeof at === 'number' ? this.offset(of, 'latest') : offset;
  }

  /** The offset after a partition's last record, also one that waits in or behind an open transaction. */
  logEnd(of: LedPartition): Promise<number> {
    return this.listOffset(of, -1n, READ_UNCOMMITTED);
  }

  /** Sets the offsets of a consumer group that has no members. */
  async commitOffsets(group: string, positions: Position[]): Promise<void> {
    const { coordinators } = await this.request<findCoordinatorV6.FindCoordinatorResponse>(
      undefined,
      'FindCoordinator',
      [GROUP_COORDINATOR, [group]],
    );
    const [coordinator] = coordinators;
    if (coordinator?.errorCode !== 0) throw protocolError(`group ${group}`, coordinator?.errorCode ?? -1);
    const topics = [...new Set(positions.map(({ topic }) => topic))].map((name) => ({
      name,
      partitions: positions
        .filter(({ topic }) => topic === name)
        .map(({ partition, nextOffset }) => ({
          partitionIndex: partition,
          committedOffset: BigInt(nextOffset),
          committedLeaderEpoch: -1,
          committedMetadata: '',
        })),
    }));
    const request = [group, NO_GENERATION, '', null, topics];
    const response = await this.request<offsetCommitV9.OffsetCommitResponse>(
      coordinator,
      'OffsetCommit',
      request,
    );
    const refused = response.topics
      .flatMap(({ partitions }) => partitions)
      .find(({ errorCode }) => errorCode !== 0);
    if (refused) throw protocolError(`group ${group}`, refused.errorCode);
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
    await loadCodecs();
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

  private async listOffset(of: LedPartition, timestamp: bigint, isolation: number): Promise<number> {
    const topics = [
      { name: of.topic, partitions: [{ partitionIndex: of.partition, currentLeaderEpoch: -1, timestamp }] },
    ];
    const response = await this.request<listOffsetsV9.ListOffsetsResponse>(leaderOf(of), 'ListOffsets', [
      -1,
      isolation,
      topics,
    ]);
    const answer = response.topics[0]?.partitions[0];
    if (answer?.errorCode !== 0) throw protocolError(nameOf(of), answer?.errorCode ?? -1);
    return Number(answer.offset);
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

  /** Asks one broker, or with none given, the first that answers. */
  private async request<Response>(
    broker: Broker | undefined,
    name: string,
    args: unknown[],
    through = (connection: Sender) => connection,
  ): Promise<Response> {
    const ask = async (to: Broker) => {
      const api = await settled<unknown>((done) => this[kGetApi](name, done));
      const connection = await settled<Connection>((done) => this[kGetConnection](to, done));
      return settled<Response>((done) =>
        (api as (...args: unknown[]) => void)(through(connection), ...args, done),
      ).catch((error) => {
        if (error instanceof ResponseError) return error.response as Response;
        // After a timeout, the client would keep the connection and misread all that still comes on it.
        connection.socket.destroy();
        throw error;
      });
    };
    try {
      if (!this.versionChecked) await this.atAnyBroker(() => this.checkVersion());
      return await (broker ? ask(broker) : this.atAnyBroker(ask));
    } catch (error) {
      throw kafkaError(this.connection, error);
    }
  }

  private async atAnyBroker<T>(work: (broker: Broker) => Promise<T>): Promise<T> {
    const errors: unknown[] = [];
    while (errors.length < this.knownBrokers.length) {
      const broker = this.knownBrokers[0] as Broker;
      try {
        return await work(broker);
      } catch (error) {
        errors.push(error);
        if (this.knownBrokers[0] === broker) this.knownBrokers.push(this.knownBrokers.shift() as Broker);
      }
    }
    throw new AggregateError(errors);
  }
}

/** Runs `work` with a client of its own. */
export function withCluster<T>(kafka: KafkaConnection, work: (cluster: Cluster) => Promise<T>): Promise<T> {
  const cluster = new Cluster(kafka);
  return work(cluster).finally(() => cluster.close());
}

function leaderOf(partition: LedPartition): Broker {
  if (!partition.leader) throw new NoLeaderError(nameOf(partition));
  return partition.leader;
}
