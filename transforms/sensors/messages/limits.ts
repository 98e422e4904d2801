import type { Limits } from '../../../model/sensors/pipeline.js';
import { BadMessage } from './bad-message.js';

export const tooLarge = (bytes: number, { message_size }: Limits) =>
  new BadMessage(`the value has ${bytes} bytes, and limits.message_size is ${message_size}`);

export const tooDeep = ({ nesting }: Limits) =>
  new BadMessage(`the value is nested more than ${nesting} deep (limits.nesting)`);

export const tooMany = (what: string, { list_length }: Limits) =>
  new BadMessage(`${what}: more than ${list_length} (limits.list_length)`);

/** Whether a decoded value has more levels of lists and objects than this. */
export const isDeeper = (value: unknown, levels: number): boolean =>
  typeof value === 'object' &&
  value !== null &&
  !(value instanceof Date) &&
  (levels === 0 || Object.values(value).some((inner) => isDeeper(inner, levels - 1)));
