// Collects the .proto files that a schema registry has built in. Google's package is too large to install for them.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

const GOOGLE = 'node_modules/google-proto-files';

/** Confluent's packages have these only as compiled code. */
const confluent = (message) => `syntax = "proto3"; package confluent.type; message ${message}`;
const CONFLUENT = {
  'confluent/type/decimal.proto': confluent(
    'Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }',
  ),
  'confluent/type/variant.proto': confluent('Variant { bytes metadata = 1; bytes value = 2; }'),
};

export function buildProtobuf() {
  // protobufjs has the rest of google/protobuf.
  const google = [
    ...['api', 'source_context', 'type'].map((name) => `google/protobuf/${name}.proto`),
    ...readdirSync(`${GOOGLE}/google/type`).map((name) => `google/type/${name}`),
  ].map((name) => [name, readFileSync(`${GOOGLE}/${name}`, 'utf8')]);
  mkdirSync('dist/protobuf');
  writeFileSync('dist/protobuf/imports.json', JSON.stringify([...google, ...Object.entries(CONFLUENT)]));
  copyFileSync(`${GOOGLE}/LICENSE`, 'dist/protobuf/LICENSE');
}
