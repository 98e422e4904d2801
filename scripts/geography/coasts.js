import { Arcs } from '../../transforms/earthquakes/geography/arcs.js';
import { Areas } from '../../transforms/earthquakes/geography/areas.js';
import { TILES, tileBox, tilesOf } from '../../transforms/earthquakes/geography/cells.js';
import { squaredChord, vectorsOf } from '../../transforms/earthquakes/geography/sphere.js';
import { ascending, finelyNarrowed, pack } from './atlas-file.js';
import { countries } from './countries.js';

/** A tile's outline takes short cuts only between points that lie beyond the same side of it. */
function isTrueEdge([x1, y1, x2, y2], { west, south, degrees }) {
  const reaches = (a, b, least) => Math.max(a, b) >= least && Math.min(a, b) <= least + degrees;
  return reaches(x1, x2, west) && reaches(y1, y2, south);
}

/** Every edge of every country. Borders do no harm, since a coast is always nearer to a point at sea. */
function edgesOf(areas) {
  const [coordinates, places, starts] = [[], [], []];
  for (let tile = 0; tile < TILES; tile++) {
    for (const [outline, { points }] of areas.outlinesIn(tile).entries()) {
      for (let point = 0; 2 * point < points.length; point++) {
        const edge = points.slice(2 * point, 2 * point + 4);
        if (edge.length === 4 && isTrueEdge(edge, tileBox(tile))) starts.push(places.length);
        places.push({ tile, outline, point });
        coordinates.push(edge[0], edge[1]);
      }
    }
  }
  const vectors = vectorsOf(coordinates);
  const hasLength = (start) => squaredChord(vectors, start, vectors, start + 1) > 1e-18;
  return new Arcs(vectors, places, starts.filter(hasLength));
}

/** Joins edges that follow one another. */
function stretchesOf(places) {
  const byTile = new Map();
  for (const { tile, outline, point } of places) {
    const stretches = byTile.get(tile) ?? [];
    byTile.set(tile, stretches);
    const open = stretches.at(-1);
    if (open?.[0] === outline && open[2] === point) open[2]++;
    else stretches.push([outline, point, point + 1]);
  }
  return [...byTile];
}

/** It has no points of its own, and refers to those of countries.atlas. */
export const coasts = {
  ...countries,
  convert(files) {
    const edges = edgesOf(new Areas(pack(countries.convert(files))));
    const edgesNear = tilesOf(edges);
    return {
      header: {},
      tile(tile) {
        const starts = finelyNarrowed(edgesNear(tile), tileBox(tile)).flatMap((arcs) => arcs.starts);
        return stretchesOf(ascending(starts).map((start) => edges.lineOf[start]));
      },
    };
  },
};
