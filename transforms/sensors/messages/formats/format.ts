import type { Schemas } from '../../../../model/sensors/schemas.js';

/** How the bytes of a message become fields. */
export interface Format {
  /** Loads the library and the schemas for these values, before they are parsed. It throws in an outage. */
  prepare?(values: Uint8Array[], schemas: Schemas): Promise<void>;
  /**
   * Plain values, or a `BadMessage`. A format of lines gives a list with an entry for each line: its fields,
   * a `BadMessage`, or undefined for a line with no data.
   */
  parse(bytes: Uint8Array): unknown;
}
