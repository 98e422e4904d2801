/** An MQTT message on its way to a Kafka topic. */
export interface MqttMessage {
  /** Rises in the order of receipt, also across restarts. */
  id: number;
  key: string | null;
  mqttTopic: string;
  payload: Buffer;
  qos: 0 | 1;
  receivedAt: number;
  /** At QoS 1, what a redelivery is known by. */
  receipt?: string | undefined;
  /** Its `Delivery`, as the header has it. Null if version 0.2.0 held it. */
  delivery: string | null;
}

/** How a message reached the bridge. In a record's header it reads `1 4711`, or `1 4711 again`. */
interface Delivery {
  qos: number;
  /** The broker's packet number, which outlasts a kill of the bridge, or else the message's id. */
  number: number;
  /** The broker or the bridge may have passed it on before. */
  again: boolean;
}

export const deliveryText = ({ qos, number, again }: Delivery): string =>
  `${qos} ${number}${again ? ' again' : ''}`;

export function deliveryIn(text: string | null | undefined): Delivery | undefined {
  const parts = /^([01]) (\d+)( again)?$/.exec(text ?? '');
  return parts ? { qos: Number(parts[1]), number: Number(parts[2]), again: Boolean(parts[3]) } : undefined;
}

export interface Volume {
  messages: number;
  bytes: number;
}

/** The words that open the bridge's note in place of a message that Kafka will not take, and the quotation in it. */
export const STAND_IN = { opening: 'An MQTT message of ', quoting: ' It began: ' };
