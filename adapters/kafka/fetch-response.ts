import type { Reader } from '@platformatic/kafka';

/** One partition's share of a Fetch response, with its record batches still as bytes. */
export interface Fetched {
  partitionIndex: number;
  errorCode: number;
  highWatermark: number;
  /** Below the high watermark while a transaction is open. */
  lastStableOffset: number;
  abortedTransactions: { producerId: bigint; firstOffset: number }[];
  batches: Buffer;
}

export interface FetchResponse {
  errorCode: number;
  responses: { topicId: string; partitions: Fetched[] }[];
}

/** Fetch names topics by id from this version on, which came with Kafka 3.1. Its response has not changed since. */
export const OLDEST_FETCH = 13;

function readPartition(reader: Reader): Fetched {
  const [partitionIndex, errorCode] = [reader.readInt32(), reader.readInt16()];
  const [highWatermark, lastStableOffset] = [Number(reader.readInt64()), Number(reader.readInt64())];
  const abortedTransactions = reader
    .skip(8)
    .readArray((r) => ({ producerId: r.readInt64(), firstOffset: Number(r.readInt64()) }));
  return {
    partitionIndex,
    errorCode,
    highWatermark,
    lastStableOffset,
    abortedTransactions,
    batches: reader.skip(4).readBytes(),
  };
}

/** In place of the client's parser, whose reading of records took a quarter of a pipeline's time. */
export function parseFetchResponse(reader: Reader): FetchResponse {
  return {
    errorCode: reader.skip(4).readInt16(),
    responses: reader
      .skip(4)
      .readArray((r) => ({ topicId: r.readUUID(), partitions: r.readArray(readPartition) })),
  };
}
