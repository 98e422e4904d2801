"""Registers the test schemas with Confluent's serializers, and prints the messages that they frame, as base64 by name."""
import base64
import json
import sys
import tempfile
from datetime import datetime, timezone
from decimal import Decimal
from pathlib import Path

import grpc_tools.protoc
from confluent_kafka.schema_registry import Schema, SchemaReference, SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

url, login, folder = sys.argv[1], sys.argv[2], Path(sys.argv[3])
registry = SchemaRegistryClient({"url": url, "basic.auth.user.info": login})
by_topic = {"subject.name.strategy.type": "TOPIC"}
at = datetime(2025, 3, 10, 10, 0, 1, 250_000, timezone.utc)
framed = {}


def frame(name, serializer, message):
    framed[name] = base64.b64encode(serializer(message, SerializationContext(name, MessageField.VALUE))).decode()


report = {"note": None, "id": "A1", "serial": 2**63 - 1, "mac": b"\x01\x02", "at": at, "door": "OPEN"}
samples = [{"c": 21.3}, {"c": None}, {"c": 0}]
avro = AvroSerializer(registry, (folder / "report.avsc").read_text(), conf=by_topic)
frame("avro", avro, {**report, "volts": Decimal("-3.05"), "samples": samples})

registry.register_schema("place", Schema((folder / "place.avsc").read_text(), "AVRO"))
fields = [{"name": "place", "type": "plant.Place"}, {"name": "c", "type": "double"}]
visit = Schema(json.dumps({"type": "record", "name": "Visit", "fields": fields}), "AVRO", [SchemaReference("plant.Place", "place", 1)])
frame("avro_referring", AvroSerializer(registry, visit, conf=by_topic), {"place": {"room": "hall"}, "c": 4.5})

with tempfile.TemporaryDirectory() as out:
    well_known = Path(grpc_tools.protoc.__file__).parent / "_proto"
    assert grpc_tools.protoc.main(["", f"-I{folder}", f"-I{well_known}", f"--python_out={out}", "plant/place.proto", "plant/report.proto"]) == 0
    sys.path.append(out)
    from plant.report_pb2 import Ping, Report

full = Report(id="P1", serial=2**64 - 1, at=at, door="OPEN", volts=0, signal={"value": -70}, place={"room": "hall"},
              samples=[{"c": 21.3}, {"c": 0}], counters={"drops": -2}, channels={7: 0}, extra={"air": [3]})
for name, message in {"protobuf": full, "protobuf_bare": Report(id="P2"), "protobuf_first": Ping(id="P3"),
                      "protobuf_nested": Ping.Echo(id="P4", delay_ms=1.5)}.items():
    frame(name, ProtobufSerializer(type(message), registry, by_topic), message)
framed["protobuf_unframed"] = base64.b64encode(full.SerializeToString()).decode()

print(json.dumps(framed))
