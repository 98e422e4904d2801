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
}

export interface Volume {
  messages: number;
  bytes: number;
}

/** How the note begins that the bridge writes in place of a message that Kafka will not take. */
export const STAND_IN = 'An MQTT message of ';
