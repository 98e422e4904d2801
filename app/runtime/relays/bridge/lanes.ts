import { createHash } from 'node:crypto';
import type { Packet } from '../../../../adapters/mqtt/client.js';
import type { Queryable } from '../../../../adapters/postgres/pool.js';
import { heldBacklogs, rerouteHeld } from '../../../../adapters/postgres/sensors/held-messages.js';
import { deliveryText } from '../../../../model/sensors/mqtt.js';
import type { MqttRoute } from '../../../../model/sensors/settings.js';
import { routeOf } from '../../../../transforms/sensors/mqtt-filters.js';
import { sleepUnlessStopped } from '../../waiting.js';
import { Lane, type Surroundings } from './lane.js';
import { Queue } from './queue.js';
import { fitForKafka } from './records.js';

const CLOSING_MS = 1000;
/** Mosquitto 2.0.11 ignores its own limit, so after about this many packets a number stands for another message. */
const PACKET_NUMBERS = 65_000;

/** A broker uses a packet's number again, so the content counts too. */
const receiptOf = ({ id }: Packet, mqttTopic: string, payload: Buffer) =>
  `${id} ${createHash('sha256').update(`${mqttTopic}\0`).update(payload).digest('base64').slice(0, 22)}`;

/** Sorts MQTT messages into a lane for each Kafka topic. It outlives the connections to the MQTT broker. */
export class Lanes {
  readonly #lanes = new Map<string, Lane>();
  readonly #running: Promise<void>[] = [];
  readonly #stop = new AbortController();
  /** By packet number. When the broker sends one of these again, it keeps its place and its first time. */
  readonly #unacknowledged = new Map<number, { receipt: string; lane: Lane; id: number; seen: number }>();
  #packets = 0;
  #lastId = 0;
  #lastUsed: Lane | undefined;

  constructor(
    private readonly db: Queryable,
    private readonly routes: MqttRoute[],
    private readonly around: Surroundings,
  ) {}

  get waiting(): number {
    return [...this.#lanes.values()].reduce((sum, { queue }) => sum + queue.length, 0);
  }

  get cutOff(): boolean {
    return [...this.#lanes.values()].some((lane) => lane.cutOff);
  }

  /** Takes up what an earlier bridge left in Postgres. */
  async resume(): Promise<void> {
    await rerouteHeld(this.db, (mqttTopic) => routeOf(this.routes, mqttTopic));
    for (const backlog of await heldBacklogs(this.db)) {
      const lane = this.#open(new Queue(this.db, backlog.topic, backlog));
      this.#lastId = Math.max(this.#lastId, backlog.lastId);
      for (const [receipt, id] of Object.entries(backlog.receipts))
        this.#unacknowledged.set(Number.parseInt(receipt, 10), { receipt, lane, id, seen: 0 });
    }
  }

  deliver = (mqttTopic: string, payload: Buffer, packet?: Packet): Promise<void> | undefined => {
    const receipt = packet && receiptOf(packet, mqttTopic, payload);
    const known = packet?.again ? this.#unacknowledged.get(packet.id) : undefined;
    const seen = packet ? ++this.#packets : 0;
    if (known && known.receipt === receipt && seen - known.seen < PACKET_NUMBERS) {
      known.seen = seen;
      return known.lane.safe(known.id);
    }
    const route = routeOf(this.routes, mqttTopic);
    if (!route) return void this.around.log.debug(`No route leads from ${mqttTopic}.`);
    const { topic, key = null } = route;
    const lane = this.#lanes.get(topic) ?? this.#open(new Queue(this.db, topic));
    const receivedAt = Date.now();
    const id = Math.max(this.#lastId + 1, receivedAt * 1000);
    [this.#lastId, this.#lastUsed] = [id, lane];
    const qos = packet ? 1 : 0;
    const delivery = deliveryText({
      qos,
      number: packet?.rising ? packet.id : id,
      again: packet?.again ?? false,
    });
    lane.add({ id, key, mqttTopic, payload: fitForKafka(payload), qos, receivedAt, receipt, delivery });
    if (!packet || !receipt) return undefined;
    this.#unacknowledged.set(packet.id, { receipt, lane, id, seen });
    return lane.safe(id);
  };

  room = (): Promise<void> | undefined =>
    this.#lastUsed?.isCrowded ? this.#lastUsed.changed().then(this.room) : undefined;

  onAcknowledged = (packetId: number): void => void this.#unacknowledged.delete(packetId);

  /** What Kafka does not take within a moment is left in Postgres. */
  async close(): Promise<void> {
    const patience = AbortSignal.timeout(CLOSING_MS);
    while ([...this.#lanes.values()].some((lane) => lane.isBusy) && (await sleepUnlessStopped(10, patience)));
    this.#stop.abort();
    await Promise.all(this.#running);
  }

  #open(queue: Queue): Lane {
    const lane = new Lane(queue, this.around);
    this.#lanes.set(queue.topic, lane);
    // A signal of its own, since Node warns of more than ten listeners.
    this.#running.push(lane.run(AbortSignal.any([this.#stop.signal])));
    return lane;
  }
}
