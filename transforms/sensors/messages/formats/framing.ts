/** Confluent's serializers write a zero byte and a schema id of four bytes before the body. */
export const FRAME_BYTES = 5;

export const schemaIdOf = (bytes: Uint8Array): number | undefined =>
  bytes[0] === 0 && bytes.length >= FRAME_BYTES
    ? new DataView(bytes.buffer, bytes.byteOffset).getUint32(1)
    : undefined;

/** JSON that is registered with a JSON Schema has the same frame, and needs no schema to be read. */
export const bodyOf = (bytes: Uint8Array): Uint8Array =>
  schemaIdOf(bytes) === undefined ? bytes : bytes.subarray(FRAME_BYTES);
