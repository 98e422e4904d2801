/** Where parts and manifests meet: a folder, or a bucket. Names use `/`. Every method is safe to repeat. */
export interface ObjectStore {
  /** Readers see the whole object or none. Gives its checksum. */
  put(name: string, content: Uint8Array): Promise<string>;
  get(name: string): Promise<Uint8Array | undefined>;
  /** The size of each object under a folder, by name. */
  list(folder: string): Promise<Map<string, number>>;
  remove(name: string): Promise<void>;
  /** Removes a folder with all that is in it. */
  clear(folder: string): Promise<void>;
  /** The present checksums of some objects under a folder, by name. One that is missing has none. */
  checksums(folder: string, names: string[]): Promise<Map<string, string>>;
  /** The object's path or `gs://` address. */
  locate(name: string): string;
}
