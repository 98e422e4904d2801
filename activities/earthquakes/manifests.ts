import { getJson, putJson } from '../../adapters/destination/json.js';
import type { ObjectStore } from '../../adapters/destination/store.js';
import type { Destination } from '../../adapters/destination/warehouse.js';
import type { Manifest } from '../../model/earthquakes/plan.js';
import { STAR } from '../../model/earthquakes/star.js';
import type { Part } from '../../model/tables.js';
import { fingerprintOf } from '../../transforms/earthquakes/plan.js';
import { CACHE, PARTS } from './part-store.js';

const MANIFESTS = `${STAR.name}/manifests`;

const nameOf = (publication: string) => `${MANIFESTS}/${publication}.json`;

/** One that is damaged counts as missing. One of an earlier release has no checksum, and its parts can be read but not reused. */
export async function readManifest(store: ObjectStore, publication: string): Promise<Manifest | undefined> {
  const stored = await getJson<
    Manifest & { checksum?: string; pieces?: { parts: Record<string, Part[]> }[] }
  >(store, nameOf(publication));
  if (!stored) return undefined;
  const { checksum, ...manifest } = stored;
  if (checksum === fingerprintOf(manifest)) return manifest;
  if (checksum || !stored.pieces) return undefined;
  const outputs = stored.pieces.flatMap((piece) =>
    Object.entries(piece.parts).map(([model, parts]) => ({ model, fingerprint: '', parts })),
  );
  return { ...manifest, basis: '', outputs, partitions: [] };
}

export async function publishedManifest({ store, warehouse }: Pick<Destination, 'store' | 'warehouse'>) {
  const publication = await warehouse.published(STAR);
  const manifest = publication ? await readManifest(store, publication) : undefined;
  return manifest && { ...manifest, publication: publication as string };
}

export const writeManifest = (store: ObjectStore, publication: string, manifest: Manifest) =>
  putJson(store, nameOf(publication), { ...manifest, checksum: fingerprintOf(manifest) });

/**
 * The objects that can go: all but the first `kept` manifest with all that it names, and the others with their
 * tables' parts. A reader that began on the star before this one can therefore finish.
 */
export async function unlisted(store: ObjectStore, kept: string[]): Promise<string[]> {
  const stored = await Promise.all([MANIFESTS, PARTS, CACHE].map((folder) => store.list(folder)));
  const listed = new Set(kept.map(nameOf));
  for (const publication of kept) {
    const manifest = await readManifest(store, publication);
    const isPublished = publication === kept[0];
    if (isPublished && !manifest) return [];
    for (const name of JSON.stringify(manifest ?? {}).match(/[\w/]+\.parquet/g) ?? [])
      if (isPublished || name.startsWith(PARTS)) listed.add(name);
  }
  return stored.flatMap((sizes) => [...sizes.keys()]).filter((name) => !listed.has(name));
}
