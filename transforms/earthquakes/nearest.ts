import { around, distance } from 'geokdbush';
import KDBush from 'kdbush';

/** Distances that differ by less than a millimetre are a tie. */
const TIE_KM = 1e-6;

/** Context points in a spatial index, searched by great-circle distance. */
export class ContextIndex {
  readonly #index: KDBush;

  constructor(
    private readonly latitudes: Float64Array,
    private readonly longitudes: Float64Array,
    private readonly keys: BigInt64Array,
  ) {
    this.#index = new KDBush(keys.length);
    for (let i = 0; i < keys.length; i++) this.#index.add(longitudes[i] as number, latitudes[i] as number);
    this.#index.finish();
  }

  /** The key of the nearest point within `km`. A tie goes to the point furthest south, then furthest west. */
  nearest(latitude: number, longitude: number, km: number): bigint | null {
    const { latitudes, longitudes } = this;
    const kmTo = (i: number) =>
      distance(longitude, latitude, longitudes[i] as number, latitudes[i] as number);
    // Past half the globe, the index's measure of distance would start to shrink.
    const within = (limit: number, most: number) =>
      around(this.#index, longitude, latitude, most, limit < 20_000 ? limit : undefined) as number[];
    const [first, second] = within(km + TIE_KM, 2);
    if (first === undefined || kmTo(first) > km + TIE_KM) return null;
    const reach = kmTo(first) + TIE_KM;
    if (second === undefined || kmTo(second) > reach) return this.keys[first] as bigint;
    const order = (a: number, b: number) =>
      (latitudes[a] as number) - (latitudes[b] as number) ||
      (longitudes[a] as number) - (longitudes[b] as number);
    const tied = within(reach, Number.POSITIVE_INFINITY).filter((i) => kmTo(i) <= reach);
    return this.keys[tied.sort(order)[0] ?? first] as bigint;
  }
}
