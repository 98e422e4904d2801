import type { ObjectStore } from './store.js';

/** One that was emptied or cut short counts as missing. */
export async function getJson<T>(store: ObjectStore, name: string): Promise<T | undefined> {
  const content = await store.get(name);
  try {
    return content && JSON.parse(Buffer.from(content).toString());
  } catch {
    return undefined;
  }
}

export async function putJson(store: ObjectStore, name: string, value: unknown): Promise<void> {
  await store.put(name, Buffer.from(JSON.stringify(value, null, 1)));
}
