import { entry } from '../../entry.js';
import { type Grid, readHeader, readTile, walk } from './atlas-file.js';
import { PolygonIndex, type Shape, Shapes } from './polygons.js';

/** 20 cm, which is more than the widest seam. */
const SEAM_DEGREES = 2e-6;

/** A ring of an area. Within its tile it is true, and beyond that it takes short cuts. */
export interface Outline {
  name: string;
  points: number[];
}

/** A file of named polygons: the countries, or the tectonic regimes. */
export class Areas {
  readonly #names: string[];
  readonly #shapesIn: (tile: number) => Shape[];
  readonly #index: PolygonIndex;

  constructor(file: Uint8Array) {
    const { names, grid } = readHeader<{ names: string[]; grid: Grid }>(file);
    const unpack = ({ id, rings, filled }: Shape) => ({
      id,
      rings: rings.map((ring) => walk(ring, grid)),
      filled,
    });
    this.#names = names;
    const tiles = new Map<number, Shape[]>();
    this.#shapesIn = (tile) => entry(tiles, tile, () => readTile<Shape[]>(file, tile).map(unpack));
    this.#index = new PolygonIndex((tile) => new Shapes(this.#shapesIn(tile)));
  }

  outlinesIn(tile: number): Outline[] {
    return this.#shapesIn(tile).flatMap(({ id, rings }) =>
      rings.map((points) => ({ name: this.#names[id] as string, points })),
    );
  }

  nameAt(latitude: number, longitude: number): string | null {
    const id = this.#index.find(latitude, longitude);
    return id < 0 ? null : (this.#names[id] as string);
  }

  /** For areas that cover the globe, but for hairline seams where neighbours' edges do not quite meet. */
  nameAround(latitude: number, longitude: number): string | null {
    let name = this.nameAt(latitude, longitude);
    for (let eighth = 0; name === null && eighth < 8; eighth++) {
      const y = latitude + SEAM_DEGREES * Math.sin((eighth * Math.PI) / 4);
      const x = longitude + SEAM_DEGREES * Math.cos((eighth * Math.PI) / 4);
      if (Math.abs(y) <= 90 && Math.abs(x) <= 180) name = this.nameAt(y, x);
    }
    return name;
  }
}
