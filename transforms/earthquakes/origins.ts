import { CONTEXT_KINDS, type ContextKind } from '../../model/earthquakes/input.js';
import { layersOf } from '../../model/earthquakes/layers.js';
import type { Origin } from '../../model/earthquakes/run-report.js';
import type { RunSettings } from '../../model/earthquakes/run-settings.js';
import { byKey } from '../../model/tables.js';

const BUILT_IN: Partial<Record<ContextKind, string>> = {
  demographic: 'GeoNames towns within 50 km',
  geological: 'MORVEL56 plates',
  historical: "the star's earlier earthquakes",
};

const MOST_NAMED = 3;

function namesOf(paths: string[]): string {
  const names = paths.slice(0, MOST_NAMED).map((path) => path.split(/[/\\]/).at(-1));
  return names.join(', ') + (paths.length > MOST_NAMED ? ` and ${paths.length - MOST_NAMED} more` : '');
}

/** Where each dimension comes from, given the paths of the stored context files. The user's own data wins. */
export const originsOf = (
  stored: Partial<Record<ContextKind, { paths: string[] }>>,
  settings: Pick<RunSettings, 'layers' | 'built_in_context'>,
): Record<ContextKind, Origin> =>
  byKey(CONTEXT_KINDS, (kind): Origin => {
    const files = stored[kind]?.paths ?? [];
    const layers = layersOf(settings.layers, kind).map(({ path }) => path);
    const source = namesOf([...files, ...layers]);
    if (layers.length > 0) return { from: files.length > 0 ? 'files and layers' : 'layers', source };
    if (files.length > 0) return { from: 'files', source };
    const builtIn = settings.built_in_context && BUILT_IN[kind];
    return builtIn ? { from: 'built-in', source: builtIn } : { from: 'nothing', source: '' };
  });

/** Whether staging looks its values up in the atlas or a layer. The built-in history is a model. */
export const isMapped = (kind: ContextKind, { from }: Origin): boolean =>
  from === 'built-in' ? kind !== 'historical' : from.endsWith('layers');
