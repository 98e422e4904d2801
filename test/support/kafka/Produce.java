import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Writes the topics java-CODEC, java-times and java-transactions with Kafka's own client. */
public class Produce {
  static KafkaProducer<String, String> producer(String broker, String setting, String value) {
    return new KafkaProducer<>(
        Map.of("bootstrap.servers", broker, "batch.size", 200_000, "linger.ms", 50, setting, value),
        new StringSerializer(),
        new StringSerializer());
  }

  static void send(KafkaProducer<String, String> producer, String topic, String prefix, int count) {
    for (int i = 0; i < count; i++) producer.send(new ProducerRecord<>(topic, prefix + i));
    producer.flush();
  }

  public static void main(String[] args) {
    for (String codec : "gzip snappy lz4 zstd".split(" ")) {
      try (var producer = producer(args[0], "compression.type", codec)) {
        send(producer, "java-" + codec, "a reading of some length, number ", 5000);
      }
    }
    try (var producer = producer(args[0], "compression.type", "none")) {
      for (long time : new long[] {1_000_000_000_001L, 1, 1_700_000_000_003L}) {
        producer.send(new ProducerRecord<>("java-times", 0, time, null, ""));
      }
    }
    try (var a = producer(args[0], "transactional.id", "a");
        var b = producer(args[0], "transactional.id", "b")) {
      a.initTransactions();
      b.initTransactions();
      // The two interleave, and each commits and aborts by turns.
      for (int round = 0; round < 4; round++) {
        var kept = round % 2 == 0 ? a : b;
        var dropped = round % 2 == 0 ? b : a;
        kept.beginTransaction();
        dropped.beginTransaction();
        send(dropped, "java-transactions", "aborted ", 100);
        send(kept, "java-transactions", "committed " + round + " ", 500);
        send(dropped, "java-transactions", "aborted ", 100);
        kept.commitTransaction();
        dropped.abortTransaction();
      }
    }
  }
}
