import { pipelineNamed } from '../../../model/sensors/settings.js';
import { replayLines } from '../../../transforms/sensors/replay.js';
import type { Config } from '../../runtime/settings/schema.js';
import { jsonLine, print } from '../output.js';
import { fileLines } from './file-lines.js';

export async function replay(config: Config, name: string, file: string, lines?: number): Promise<void> {
  const pipeline = pipelineNamed(config.sensors, name);
  const batch = lines ? { ...pipeline.batch, max_messages: lines, max_bytes: Infinity } : pipeline.batch;
  for await (const output of replayLines({ ...pipeline, batch }, fileLines(file), Date.now())) {
    if (!(await print(output.map(jsonLine)))) return;
  }
}
