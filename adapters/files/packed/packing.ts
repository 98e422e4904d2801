import { constants, gunzipSync } from 'node:zlib';
import { bytesAt, isGzip } from '../file-bytes.js';

/** Enough to unpack the first bytes of a gzip file, whose header holds a name. */
const START_BYTES = 1024;

export interface Packing {
  /** Missing for text. A workbook is a zip archive. */
  format?: 'zip' | 'parquet';
  gzipped: boolean;
}

/** How a file is packed, by its first bytes. One that cannot be read counts as text, whose reader says why. */
export async function packingOf(path: string): Promise<Packing> {
  try {
    const stored = await bytesAt(path, 0, START_BYTES);
    const gzipped = isGzip(stored);
    const start = gzipped ? gunzipSync(stored, { finishFlush: constants.Z_SYNC_FLUSH }) : stored;
    const magic = start.toString('hex', 0, 4);
    if (/^504b(0304|0506|0708)/.test(magic)) return { format: 'zip', gzipped };
    return magic === '50415231' ? { format: 'parquet', gzipped } : { gzipped };
  } catch {
    return { gzipped: false };
  }
}
