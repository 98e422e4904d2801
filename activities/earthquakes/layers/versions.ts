import { basename } from 'node:path';
import pLimit from 'p-limit';
import { signatureOf, whileUnchanged } from '../../../adapters/files/input-files.js';
import { CONTEXT_KINDS, contextColumns } from '../../../model/earthquakes/input.js';
import { layersOf } from '../../../model/earthquakes/layers.js';
import type { LayerVersions } from '../../../model/earthquakes/plan.js';
import { TerminalError } from '../../../model/errors.js';
import { canonical } from '../../../transforms/canonical.js';
import { contentsOf, withDigests } from '../known-files.js';
import type { Step } from '../step.js';
import type { checkLayers } from './open-layers.js';

const OPEN_LAYERS = 'activities/earthquakes/layers/open-layers';

export const layerPaths = ({ run }: Step): string[] => [
  ...new Set(run.settings.layers.map((layer) => layer.path)),
];

/** Reads each new or changed layer in full, and throws an InputError for a bad one. Gives the warnings of all. */
export async function refuseBadLayers(step: Step): Promise<string[]> {
  const { db, run, threads, signal } = step;
  const warnings = await pLimit(threads.size).map(layerPaths(step), async (path) => {
    const own = run.settings.layers.filter((layer) => layer.path === path);
    const signature = await signatureOf(path);
    return contentsOf(db, path, signature, own, () => {
      step.progress(`checking ${basename(path)}`);
      return whileUnchanged(
        path,
        signature.text,
        threads.run<typeof checkLayers>([OPEN_LAYERS, 'checkLayers'], own, signal),
      );
    });
  });
  return warnings.flat();
}

export async function layerVersions(step: Step): Promise<LayerVersions> {
  const paths = layerPaths(step);
  if (paths.length === 0) return {};
  const digests = await withDigests(step.db, paths, (identify) =>
    pLimit(4).map(paths, async (path) => (await identify(path)).digest),
  );

  const versions: LayerVersions = {};
  for (const kind of CONTEXT_KINDS) {
    const feeding = layersOf(step.run.settings.layers, kind).map(({ path, columns, classes }) => [
      digests[paths.indexOf(path)],
      contextColumns(kind).map((column) => columns[column]),
      classes,
    ]);
    if (feeding.length > 0) versions[kind] = canonical(feeding);
  }
  return versions;
}

/** Does work that reads the layers. It fails unless they were the `planned` ones throughout, so its parts are never kept. */
export async function withLayersAsPlanned<T>(
  step: Step,
  planned: LayerVersions,
  work: () => Promise<T>,
): Promise<T> {
  const paths = layerPaths(step);
  if (paths.length === 0) return work();
  const signatures = () => Promise.all(paths.map(async (path) => (await signatureOf(path)).text));
  const changed = (which: string[]) =>
    new TerminalError(`${which.join(' or ')} changed during the run. Run it again.`);

  const before = await signatures();
  if (canonical(await layerVersions(step)) !== canonical(planned)) throw changed(paths);
  return work().finally(async () => {
    const after = await signatures();
    const touched = paths.filter((_, index) => after[index] !== before[index]);
    if (touched.length > 0) throw changed(touched);
  });
}
