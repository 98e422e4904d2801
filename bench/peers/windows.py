"""The stream peer: the `windows` pipeline. It takes commands on standard input, and answers each with `done`.

`drain TOPIC` reads the topic's backlog, `follow TOPIC` goes on from there until `stop`. Usage: windows.py BROKER FOLDER
"""
import sys

from pyspark.sql import functions as F

from session import CORES, JDBC_URL, start

broker, checkpoints = sys.argv[1:]
spark = start()
options = {"driver": "org.postgresql.Driver", "batchsize": "10000", "reWriteBatchedInserts": "true"}


def queries(topic, drain):
    readings = (
        spark.readStream.format("kafka")
        .options(**{"kafka.bootstrap.servers": broker, "subscribe": topic, "startingOffsets": "earliest", "minPartitions": CORES})
        .load()
        .select(F.from_json(F.col("value").cast("string"), "sensor_id string, value double, timestamp timestamp").alias("m"))
        .select(F.lit(topic).alias("topic"), F.col("m.sensor_id").alias("sensor"), "m.value", F.col("m.timestamp").alias("time"))
    )
    windows = (
        readings.withWatermark("time", "5 minutes")
        .groupBy("topic", "sensor", F.window("time", "10 minutes", "5 minutes"))
        .agg(*[getattr(F, name)("value").alias(name) for name in ["count", "avg", "min", "max"]])
        .select("topic", "sensor", F.col("window.start").alias("window_start"), "count", "avg", "min", "max")
    )

    def sink(frame, mode, table):
        writer = frame.writeStream.outputMode(mode).option("checkpointLocation", f"{checkpoints}/{topic}-{table}")
        writer = writer.foreachBatch(lambda batch, _: batch.write.jdbc(JDBC_URL, table, "append", options))
        return (writer.trigger(availableNow=True) if drain else writer).start()

    return [sink(readings, "append", "readings"), sink(windows, "update", "window_updates")]


for line in sys.stdin:
    command, *topic = line.split()
    if command == "stop":
        for query in spark.streams.active:
            query.stop()
    else:
        for query in queries(topic[0], command == "drain"):
            if command == "drain":
                query.awaitTermination()
    print("done", flush=True)
