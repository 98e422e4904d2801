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

/** The words that open the bridge's note in place of a message that Kafka will not take, and the quotation in it. */
export const STAND_IN = { opening: 'An MQTT message of ', quoting: ' It began: ' };
