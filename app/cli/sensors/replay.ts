import { openSchemas } from '../../../adapters/schemas/schemas.js';
import { InputError } from '../../../model/errors.js';
import { pipelineNamed } from '../../../model/sensors/settings.js';
import type { OutputLine } from '../../../transforms/sensors/output-lines.js';
import { replayLines } from '../../../transforms/sensors/replay.js';
import { printable } from '../../runtime/printable.js';
import type { Config } from '../../runtime/settings/schema.js';
import { jsonLine, print } from '../output.js';
import { fileLines } from './file-lines.js';

export async function replay(config: Config, name: string, file: string, lines?: number): Promise<void> {
  const pipeline = pipelineNamed(config.sensors, name);
  const batch = lines ? { ...pipeline.batch, max_messages: lines, max_bytes: Infinity } : pipeline.batch;
  const schemas = openSchemas(config.sensors.schema_registry);
  const warn = (warning: string) => console.error(printable(`${file}: ${warning}`));
  const first = new Map<string, OutputLine>();
  for await (const output of replayLines({ ...pipeline, batch }, fileLines(file), Date.now(), {
    schemas,
    warn,
  })) {
    for (const line of output) if (!first.has(line.kind)) first.set(line.kind, line);
    if (!(await print(output.map(jsonLine)))) return;
  }
  if (first.has('reading') || first.has('late')) return;
  const rejected = first.get('rejected');
  if (rejected)
    throw new InputError(`${file}: no message became a reading. Line ${rejected.line}: ${rejected.reason}`);
  if (first.has('skipped')) warn('every message was skipped. Check `when`.');
}
