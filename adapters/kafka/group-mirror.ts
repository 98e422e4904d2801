import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../model/errors.js';
import { type Position, sameLog, samePartition } from '../../model/sensors/records.js';
import { Cluster } from './cluster.js';
import type { KafkaConnection } from './connection.js';

/** Also when nothing has changed: Kafka forgets the offsets of a group with no members unless they are renewed. */
const EVERY_MS = 2000;
const LAST_WAIT_MS = 2000;
/** A cluster's first group, and a coordinator that moves, are unavailable for a moment. */
const GRACE_MS = 20_000;

const HAS_MEMBERS = 'Other consumers are using that group';
/** The refusals that will not pass by themselves. */
const REFUSALS: Record<string, string> = {
  GROUP_AUTHORIZATION_FAILED: 'Allow Read on that group',
  UNKNOWN_MEMBER_ID: HAS_MEMBERS,
  ILLEGAL_GENERATION: HAS_MEMBERS,
};

/** Copies committed offsets to a consumer group, for lag tools. Nothing reads them back, and nothing waits for it. */
export class GroupMirror {
  /** Its own client, so that a slow coordinator holds up no fetch. */
  private readonly cluster: Cluster;
  private readonly closing = new AbortController();
  private unsent: Position[] | undefined;
  private sending: Promise<void> | undefined;
  private failingSince: number | undefined;
  private warned = false;

  constructor(
    connection: KafkaConnection,
    private readonly group: string,
    private readonly warn: (message: string) => void,
  ) {
    this.cluster = new Cluster(connection);
  }

  offer(positions: Position[]): void {
    if (positions.length === 0) return;
    this.unsent = positions;
    this.sending ??= this.sendAll();
  }

  /** Gives the last offsets a moment to be sent. */
  async close(): Promise<void> {
    this.closing.abort();
    await Promise.race([this.sending, sleep(LAST_WAIT_MS, undefined, { ref: false })]);
    await this.cluster.close().catch(() => {});
  }

  private async sendAll(): Promise<void> {
    while (this.unsent) {
      const positions = this.unsent;
      this.unsent = undefined;
      await this.send(positions).catch((error) => this.failed(error));
      await sleep(EVERY_MS, undefined, { signal: this.closing.signal }).catch(() => {});
    }
    this.sending = undefined;
  }

  private async send(positions: Position[]): Promise<void> {
    // A group knows topics by name alone, so an offset into an earlier log of that name would pass for this one's.
    const { clusterId, partitions } = await this.cluster.describe([
      ...new Set(positions.map(({ topic }) => topic)),
    ]);
    const current = positions.filter((one) =>
      partitions.some((found) => samePartition(one, found) && sameLog(one, { ...found, clusterId })),
    );
    if (current.length > 0) await this.cluster.commitOffsets(this.group, current);
    this.failingSince = undefined;
    this.warned = false;
  }

  private failed(error: Error & { id?: string }): void {
    const remedy = REFUSALS[error.id ?? ''];
    this.failingSince ??= Date.now();
    if (this.warned || this.closing.signal.aborted) return;
    if (!remedy && Date.now() - this.failingSince < GRACE_MS) return;
    this.warned = true;
    this.warn(
      `its offsets cannot be copied to the consumer group ${this.group}, which only lag tools will miss. ` +
        `${messageOf(error).replace(/\.$/, '')}. ${remedy ? `${remedy}. ` : ''}` +
        'sensors.kafka.consumer_group renames the group, or turns it off.',
    );
  }
}
