import type { ObjectStore } from './store.js';

export async function getJson<T>(store: ObjectStore, name: string): Promise<T | undefined> {
  const content = await store.get(name);
  return content && JSON.parse(Buffer.from(content).toString());
}

export async function putJson(store: ObjectStore, name: string, value: unknown): Promise<void> {
  await store.put(name, Buffer.from(JSON.stringify(value, null, 1)));
}
