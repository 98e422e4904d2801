import type { Message } from '../../../../model/sensors/records.js';
import type { Schemas } from '../../../../model/sensors/schemas.js';

/** How the bytes of a message become fields. */
export interface Format {
  /** Loads the library and the schemas for these messages of one topic, before they are parsed. It throws in an outage. */
  prepare?(messages: Message[], schemas: Schemas): Promise<void>;
  /**
   * Plain values, or a `BadMessage`. A format of lines gives a list with an entry for each line: its fields,
   * a `BadMessage`, or undefined for a line with no data.
   */
  parse(bytes: Uint8Array): unknown;
}
