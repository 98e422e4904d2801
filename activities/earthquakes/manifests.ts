import { getJson, putJson } from '../../adapters/destination/json.js';
import type { ObjectStore } from '../../adapters/destination/store.js';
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

export const writeManifest = (store: ObjectStore, publication: string, manifest: Manifest) =>
  putJson(store, nameOf(publication), { ...manifest, checksum: fingerprintOf(manifest) });

/**
 * The objects that can go: all but the published manifest with all that it names, and those just before it with their
 * tables' parts. A reader that began on the star before this one can therefore finish.
 */
export async function unlisted(store: ObjectStore, published: string, keep: number): Promise<string[]> {
  const stored = await Promise.all([MANIFESTS, PARTS, CACHE].map((folder) => store.list(folder)));
  const current = await readManifest(store, published);
  if (!current) return [];
  const kept = [published, ...current.earlier].slice(0, keep);
  const listed = new Set(kept.map(nameOf));
  for (const publication of kept) {
    const manifest = publication === published ? current : await readManifest(store, publication);
    for (const name of JSON.stringify(manifest ?? {}).match(/[\w/]+\.parquet/g) ?? [])
      if (publication === published || name.startsWith(PARTS)) listed.add(name);
  }
  return stored.flatMap((sizes) => [...sizes.keys()]).filter((name) => !listed.has(name));
}
