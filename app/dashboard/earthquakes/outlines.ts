import { useLayoutEffect, useState } from 'preact/hooks';
import { feature } from 'topojson-client';

type Scale = '110m' | '50m';

/** Null when they could not be loaded. The map then shows its events alone. */
export type Countries = ReturnType<typeof feature> | null;

const atlases = new Map<Scale, Promise<Countries>>();

export function loadCountries(scale: Scale): Promise<Countries> {
  const atlas =
    atlases.get(scale) ??
    fetch(new URL(`/assets/countries-${scale}.json`, location.origin))
      .then((response) => response.json())
      .then((topology) => feature(topology, topology.objects.countries))
      .catch(() => {
        atlases.delete(scale);
        return null;
      });
  atlases.set(scale, atlas);
  return atlas;
}

/** Undefined until the outlines at this scale are there, so that the map is drawn only once. */
export function useCountries(scale: Scale): Countries | undefined {
  const [loaded, setLoaded] = useState<Partial<Record<Scale, Countries>>>({});
  useLayoutEffect(() => {
    loadCountries(scale).then((countries) => setLoaded((before) => ({ ...before, [scale]: countries })));
  }, [scale]);
  return loaded[scale];
}
