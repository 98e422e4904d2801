"""The batch peer: Postgres to seven Parquet tables. Usage: star.py OUTPUT_FOLDER REGIONS_JSON"""
import json
import sys

from pyspark.sql import functions as F

from session import CORES, JDBC_URL, start

IMPUTED = ["nst", "gap", "dmin", "horizontal_error", "mag_error", "mag_nst"]
CONTEXT = {
    "demographic": ["population_density", "urbanization_level"],
    "infrastructure": ["building_type", "construction_quality"],
    "geological": ["fault_line_nearby", "tectonic_plate"],
    "historical": ["previous_earthquakes", "max_magnitude"],
}
output, regions = sys.argv[1], json.loads(sys.argv[2])
spark = start()
options = {"driver": "org.postgresql.Driver", "fetchsize": "20000"}


def read(table, columns):
    """Each table is read once, by all cores, each taking a range of its pages."""
    size = f"(SELECT pg_relation_size('{table}') / 8192 + 1 AS pages) AS size"
    step = spark.read.jdbc(JDBC_URL, size, properties=options).first().pages // CORES + 1
    ranges = [f"ctid >= '({i * step},0)' AND ctid < '({(i + 1) * step},0)'" for i in range(CORES)]
    return spark.read.jdbc(JDBC_URL, table, predicates=ranges, properties=options).select(columns).cache()


def write(name, frame):
    frame.write.mode("overwrite").parquet(f"{output}/{name}")


def rounded(frame):
    return frame.withColumns({"lat": F.round("latitude", 6), "lon": F.round("longitude", 6)})


MEASURES = ["depth", "mag", "rms", "depth_error"]
events = read("earthquake", ["id", "time", "latitude", "longitude", "place", "mag_type", "type", "status", *MEASURES, *IMPUTED])
medians = events.selectExpr([f"percentile_disc(0.5) WITHIN GROUP (ORDER BY {c}) AS {c}" for c in IMPUTED]).first()

last = F.trim(F.substring_index("place", ",", -1))
splits = F.col("place").contains(",") & (last != "")
spelled = F.create_map([F.lit(text) for pair in regions.items() for text in pair])
events = events.withColumns({
    "detail": F.trim(F.when(splits, F.regexp_replace("place", ",[^,]*$", "")).otherwise(F.col("place"))),
    "region": F.when(splits, F.coalesce(F.try_element_at(spelled, last), last)),
    "time_id": F.xxhash64("time"),
}).withColumn("location_id", F.xxhash64("latitude", "longitude", "detail", "region"))

write("dim_location", events.select("location_id", "latitude", "longitude", "detail", "region").dropDuplicates(["location_id"]))
write("dim_time", events.select("time_id", "time").distinct().select(
    "*", F.year("time").alias("year"), F.month("time").alias("month"), F.day("time").alias("day"), F.hour("time").alias("hour")))

facts = rounded(events)
for kind, values in CONTEXT.items():
    context = read(kind, ["latitude", "longitude", *values]).withColumn(f"{kind}_id", F.xxhash64(*values))
    write(f"dim_{kind}", context.select(f"{kind}_id", *values).distinct())
    facts = facts.join(rounded(context).select("lat", "lon", f"{kind}_id").dropDuplicates(["lat", "lon"]), ["lat", "lon"], "left")

write("fact_earthquake", facts.select(
    F.xxhash64("id").alias("earthquake_id"), "time_id", "location_id", *[f"{kind}_id" for kind in CONTEXT], *MEASURES,
    F.lower("mag_type").alias("mag_type"), F.lower("id").alias("event_id"),
    F.lower("type").alias("event_type"), F.lower("status").alias("status"),
    *[F.coalesce(c, F.lit(medians[c]).cast(events.schema[c].dataType)).alias(c) for c in IMPUTED],
    *[F.col(c).isNull().alias(f"{c}_imputed") for c in IMPUTED]))
