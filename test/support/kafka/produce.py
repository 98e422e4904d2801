"""Writes the topics kafka-python-CODEC and librdkafka-CODEC with Python's two usual clients."""
import sys

import confluent_kafka
import kafka

broker = sys.argv[1]
values = [f"a reading of some length, number {i}".encode() for i in range(5000)]
for codec in ["gzip", "snappy", "lz4", "zstd"]:
    pure = kafka.KafkaProducer(bootstrap_servers=broker, compression_type=codec, batch_size=200_000, linger_ms=50)
    native = confluent_kafka.Producer({"bootstrap.servers": broker, "compression.type": codec})
    for value in values:
        pure.send(f"kafka-python-{codec}", value)
        native.produce(f"librdkafka-{codec}", value)
    pure.flush()
    pure.close()
    native.flush()
