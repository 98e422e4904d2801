import {
  COASTAL_KM,
  type Geography,
  type GeographyFiles,
  POPULATION_RADIUS_KM,
  URBANIZATION_FROM,
} from '../../../model/earthquakes/geography.js';
import type { Arcs } from './arcs.js';
import { Areas } from './areas.js';
import type { Cells } from './cells.js';
import { coastCells } from './coasts.js';
import { type Boundary, plateBeside, plateCells } from './plates.js';
import { SeismicRegions } from './regions.js';
import { setVector, type Vector } from './sphere.js';
import { type Towns, townCells } from './towns.js';

const CIRCLE_KM2 = Math.PI * POPULATION_RADIUS_KM ** 2;

const hundredths = (value: number) => Math.round(value * 100) / 100;

const levelOf = (density: number) =>
  density >= URBANIZATION_FROM.High ? 'High' : density >= URBANIZATION_FROM.Medium ? 'Medium' : 'Low';

/** The rows in an order that visits neighbours together, so that their cells stay in the processor's cache. */
function byPlace(latitudes: Float64Array, longitudes: Float64Array): Int32Array {
  const rows = latitudes.length;
  const keys = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    const latitude = latitudes[row] as number;
    const longitude = longitudes[row] as number;
    if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180)) {
      throw new RangeError(`Latitude ${latitude} and longitude ${longitude} are not on the globe.`);
    }
    keys[row] = (Math.floor(8 * (latitude + 90)) * 6000 + Math.floor(16 * (longitude + 180))) * rows + row;
  }
  return new Int32Array(keys.sort().map((key) => key % rows));
}

/** Looks points up in the public data. It gets faster with use, so keep one for many batches. */
export class Atlas {
  readonly #countries: Areas;
  readonly #regimes: Areas;
  readonly #regions: SeismicRegions;
  readonly #coasts: Cells<Arcs<string>>;
  readonly #arcs: Cells<Arcs<Boundary>>;
  readonly #towns: Cells<Towns>;
  readonly #point: Vector = new Float64Array(3);

  constructor(files: GeographyFiles) {
    this.#countries = new Areas(files.countries);
    this.#coasts = coastCells(files.coasts, this.#countries);
    this.#regimes = new Areas(files.regimes);
    this.#regions = new SeismicRegions(files.regions);
    this.#arcs = plateCells(files.plates);
    this.#towns = townCells(files.towns);
  }

  locate(latitudes: Float64Array, longitudes: Float64Array): Geography {
    const rows = latitudes.length;
    const names = () => new Array<string | null>(rows).fill(null);
    const found: Geography = {
      country: names(),
      offshore_km: new Float64Array(rows),
      seismic_region: names(),
      nearest_town: names(),
      nearest_town_km: new Float64Array(rows),
      plate_boundary_km: new Float64Array(rows),
      tectonic_regime: names(),
      tectonic_plate: names(),
      population_density: new Float64Array(rows),
      urbanization_level: names(),
    };
    for (const row of byPlace(latitudes, longitudes)) {
      const longitude = longitudes[row] as number;
      this.#fill(found, row, latitudes[row] as number, longitude === -180 ? 180 : longitude);
    }
    return found;
  }

  #fill(found: Geography, row: number, latitude: number, longitude: number): void {
    found.country[row] = this.#countries.nameAt(latitude, longitude);
    found.tectonic_regime[row] = this.#regimes.nameAround(latitude, longitude);
    found.seismic_region[row] = this.#regions.nameAt(latitude, longitude);

    const point = this.#point;
    setVector(point, 0, latitude, longitude);
    if (found.country[row] === null) {
      const coasts = this.#coasts.at(latitude, longitude);
      const coast = coasts.nearest(point);
      // Only what is on land has 0.
      const km = Math.max(0.01, hundredths(coasts.kmTo(coast, point)));
      found.offshore_km[row] = km;
      if (km <= COASTAL_KM) found.country[row] = coasts.lineOf[coast] as string;
    }

    const arcs = this.#arcs.at(latitude, longitude);
    const arc = arcs.nearest(point);
    found.tectonic_plate[row] = plateBeside(arcs, arc, point);
    found.plate_boundary_km[row] = hundredths(arcs.kmTo(arc, point));

    const towns = this.#towns.at(latitude, longitude);
    const town = towns.nearest(point);
    const density = hundredths(towns.peopleAround(point) / CIRCLE_KM2);
    found.nearest_town[row] = towns.nameOf(town);
    found.nearest_town_km[row] = hundredths(towns.kmTo(town, point));
    found.population_density[row] = density;
    found.urbanization_level[row] = levelOf(density);
  }
}
