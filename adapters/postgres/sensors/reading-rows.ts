import type { Measurement, Reading } from '../../../model/sensors/records.js';
import { sql } from '../../sql/statements.js';
import { CopyRows, copyIn } from '../copy-in.js';
import type { Connection } from '../pool.js';

/** A row begins with its number of columns and the length of the first, which is the batch. */
const BATCH_AT = 6;

/** Memory that stored batches have left. Megabytes that are allocated anew for each would bring on full collections. */
const spare: { rows: CopyRows; starts: number[] }[] = [];
const MOST_SPARE = 3;

/** A batch's readings as rows to copy. They are encoded as they come, so that a long batch keeps no object for each. */
export class ReadingRows {
  length = 0;
  /** The readings from before `keepBefore`. */
  readonly kept: Measurement[] = [];
  private memory: (typeof spare)[number] | undefined;

  constructor(
    private readonly pipeline: string,
    private readonly keepBefore = -Infinity,
  ) {}

  add(readings: Reading[]): this {
    if (readings.length === 0) return this;
    this.memory ??= spare.pop() ?? { rows: new CopyRows(), starts: [] };
    const { rows, starts } = this.memory;
    for (const { time, value, sensor, metric, message, member = 0, listed } of readings) {
      starts[this.length++] = rows.length;
      rows.row(11).halves(0, 0).timestamp(time).float(value).bigint(message.offset).int(message.partition);
      rows
        .text(this.pipeline)
        .text(sensor)
        .text(metric)
        .text(message.topic)
        .int(member)
        .boolean(Boolean(listed));
      if (time < this.keepBefore) this.kept.push({ sensor, metric, time, value });
    }
    return this;
  }

  /**
   * Stores the rows, once, now that their batch has its id. They are one chunk, since each chunk waits for a turn of
   * the event loop, which the next batch keeps busy.
   */
  async store(db: Connection, batch: number): Promise<void> {
    const { memory } = this;
    if (!memory) return;
    const { bytes } = memory.rows;
    const view = new DataView(bytes.buffer);
    for (let at = 0; at < this.length; at++) {
      const start = (memory.starts[at] as number) + BATCH_AT;
      view.setInt32(start, Math.floor(batch / 2 ** 32));
      view.setInt32(start + 4, batch | 0);
    }
    await copyIn(db, sql('sensors/commit/readings'), [bytes]);
    this.memory = undefined;
    memory.rows.clear();
    if (spare.length < MOST_SPARE) spare.push(memory);
  }
}
