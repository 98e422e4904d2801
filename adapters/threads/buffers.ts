import { MessageChannel } from 'node:worker_threads';

/** The large buffers that an object's own arrays fill wholly, which can be moved without a copy. */
export const largeBuffers = (item: object): ArrayBuffer[] =>
  Object.values(item).flatMap((value) =>
    ArrayBuffer.isView(value) && value.byteLength > 65_536 && value.byteLength === value.buffer.byteLength
      ? [value.buffer as ArrayBuffer]
      : [],
  );

const { port1: nowhere } = new MessageChannel();
nowhere.close();

/** Frees buffers now, by moving them to a closed port. Left to V8, every 64 MB of them costs a full collection. */
export const free = (buffers: ArrayBuffer[]): void => nowhere.postMessage(null, buffers);
