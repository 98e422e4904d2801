import { Arcs } from '../../transforms/earthquakes/geography/arcs.js';
import { tileBox, tilesOf } from '../../transforms/earthquakes/geography/cells.js';
import { vectorsOf } from '../../transforms/earthquakes/geography/sphere.js';
import { ascending, decimalGrid, finelyNarrowed, stepsOf } from './atlas-file.js';

const linesOf = (file) =>
  String(file)
    .trim()
    .split(/[\r\n]+/);

/** Each plate's outline, counter-clockwise, with its points as "longitude,latitude". */
function outlinesOf(table, rings) {
  const names = new Map(linesOf(table).map((line) => line.split(',').slice(0, 2).reverse()));
  const outlines = [];
  for (const line of linesOf(rings)) {
    const [first, longitude] = line.trim().split(/\s+/);
    // Case tells Nubia (nb) from North Bismarck (NB), but the table has Scotia and Sandwich in the wrong one.
    if (!longitude) outlines.push({ name: names.get(first) ?? names.get(first.toUpperCase()), points: [] });
    else {
      const { points } = outlines.at(-1);
      const point = `${Number(longitude)},${Number(first)}`;
      // Molucca Sea's outline has a spike of no width, out along another boundary and back.
      if (point === points.at(-2)) points.pop();
      else if (point !== points.at(-1)) points.push(point);
    }
  }
  return outlines;
}

/** Two plates walk their boundary in opposite directions. This takes it from the one whose name comes first. */
function boundariesOf(outlines) {
  const edgesOf = ({ points }) => points.slice(1).map((to, index) => [points[index], to]);
  const leftOf = new Map(
    outlines.flatMap((plate) => edgesOf(plate).map((edge) => [edge.join(' '), plate.name])),
  );
  const boundaries = [];
  const points = [];
  for (const plate of outlines) {
    for (const [from, to] of edgesOf(plate)) {
      const [left, right] = [plate.name, leftOf.get(`${to} ${from}`)];
      if (!right) throw new Error(`No plate lies beside ${left} from ${from} to ${to}.`);
      if (left > right) continue;
      const open = boundaries.at(-1);
      if (open?.left !== left || open.right !== right || points.at(-1) !== from) {
        boundaries.push({ left, right, first: points.push(from) - 1 });
      }
      boundaries.at(-1).last = points.push(to) - 1;
    }
  }
  return { boundaries, points: points.join().split(',').map(Number) };
}

export const plates = {
  folder: 'platemotion/data',
  files: ['NNR_MRV56.csv', 'NnrMRVL_PltBndsLatLon/All_boundaries'],
  sha256: 'd5912bd8e417db68546326f31d52a1bf67ef97e919510a0ec56e6a9e9afd2221',
  convert([table, rings]) {
    const grid = decimalGrid(3);
    const { boundaries, points } = boundariesOf(outlinesOf(table, rings));
    const starts = boundaries.flatMap(({ first, last }) =>
      Array.from({ length: last - first }, (_, arc) => first + arc),
    );
    const arcsOf = tilesOf(new Arcs(vectorsOf(points), [], starts));
    return {
      header: { grid, steps: stepsOf(points, grid), boundaries },
      tile: (tile) => ascending(finelyNarrowed(arcsOf(tile), tileBox(tile)).flatMap((arcs) => arcs.starts)),
    };
  },
};
