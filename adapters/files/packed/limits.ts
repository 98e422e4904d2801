import { InputError } from '../../../model/errors.js';

/** Each limit is on one given file, together with all that is packed in it. */
export const MAX_MEMBERS = 10_000;
export const MAX_NESTED_ARCHIVES = 3;

/** A catalogue packs to about a tenth of its size. One that was made to fill a disk packs to a thousandth. */
const MAX_RATIO = 100;
const BYTES_AT_ANY_RATIO = 250e6;
const MAX_BYTES = 10e9;

/** A workbook's texts and formats are held in memory, unlike its sheets. */
export const MAX_HELD_BYTES = 200e6;

export const megabytes = (bytes: number): string => `${Math.floor(bytes / 1e6).toLocaleString('en-US')} MB`;

/** What a file may still unpack to. */
export class Allowance {
  private readonly limit: number;
  private bytes = 0;
  private members = 0;

  constructor(packedBytes: number) {
    this.limit = Math.min(MAX_BYTES, Math.max(BYTES_AT_ANY_RATIO, packedBytes * MAX_RATIO));
  }

  /** A declared size is good for an early refusal, and for nothing else. */
  expect(bytes: number): void {
    if (this.bytes + bytes <= this.limit) return;
    throw new InputError(
      `it unpacks to more than the limit of ${megabytes(this.limit)} for a file of its size`,
    );
  }

  spend(bytes: number): void {
    this.expect(bytes);
    this.bytes += bytes;
  }

  addMembers(count: number): void {
    this.members += count;
    if (this.members <= MAX_MEMBERS) return;
    throw new InputError(`it has more than the limit of ${MAX_MEMBERS.toLocaleString('en-US')} members`);
  }
}
