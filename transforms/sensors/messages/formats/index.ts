import type { FormatName, FormatSettings } from '../../../../model/sensors/input.js';
import type { Limits } from '../../../../model/sensors/pipeline.js';
import { csv } from './csv.js';
import type { Format } from './format.js';
import { json } from './json.js';
import { lineProtocol } from './line.js';
import { senml } from './senml.js';
import { withSchema } from './with-schema.js';

const FORMATS: Record<FormatName, (input: FormatSettings, limits: Limits) => Format> = {
  json,
  senml,
  line: lineProtocol,
  csv,
  avro: withSchema(() => import('./avro.js')),
  protobuf: withSchema(() => import('./protobuf.js')),
};

export const formatOf = (input: FormatSettings, limits: Limits): Format =>
  FORMATS[input.format ?? 'json'](input, limits);
