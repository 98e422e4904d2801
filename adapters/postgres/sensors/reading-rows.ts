import type { Measurement, Reading } from '../../../model/sensors/records.js';
import { CopyRows } from '../copy-in.js';

/** A row begins with its number of columns and the length of the first, which is the batch. */
const BATCH_AT = 6;
/** Shared, so that it grows only once. Each `add` leaves it empty. */
const out = new CopyRows();

/** A batch's readings as rows to copy. They are encoded as they come, so that a long batch keeps no object for each. */
export class ReadingRows {
  length = 0;
  /** The readings from before `keepBefore`. */
  readonly kept: Measurement[] = [];
  private readonly chunks: { bytes: Buffer; starts: number[] }[] = [];

  constructor(
    private readonly pipeline: string,
    private readonly keepBefore = -Infinity,
  ) {}

  add(readings: Reading[]): this {
    const starts = readings.map(({ time, value, sensor, metric, message, member = 0, listed }) => {
      const start = out.length;
      out.row(11).halves(0, 0).timestamp(time).float(value).bigint(message.offset).int(message.partition);
      out
        .text(this.pipeline)
        .text(sensor)
        .text(metric)
        .text(message.topic)
        .int(member)
        .boolean(Boolean(listed));
      if (time < this.keepBefore) this.kept.push({ sensor, metric, time, value });
      return start;
    });
    this.chunks.push({ bytes: out.take(), starts });
    this.length += readings.length;
    return this;
  }

  /**
   * The rows, now that their batch has its id. They are one chunk, since each chunk waits for a turn of the event
   * loop, which the next batch keeps busy.
   */
  inBatch(id: number): Buffer {
    const [upper, lower] = [Math.floor(id / 2 ** 32), id | 0];
    for (const { bytes, starts } of this.chunks) {
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      for (const start of starts) {
        view.setInt32(start + BATCH_AT, upper);
        view.setInt32(start + BATCH_AT + 4, lower);
      }
    }
    return Buffer.concat(this.chunks.map(({ bytes }) => bytes));
  }
}
