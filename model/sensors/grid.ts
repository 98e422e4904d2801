export interface Point {
  latitude: number;
  longitude: number;
}

/** A temperature grid as a NetCDF file stores it. Numbers follow the CF conventions' attributes. */
export interface Grid {
  latitudes: number[];
  longitudes: number[];
  times: number[];
  /** Such as `seconds since 1981-01-01 00:00:00 UTC`. */
  timeUnits: string;
  units: string;
  scale: number;
  offset: number;
  /** The stored values that mean "no value". */
  fills: number[];
  validRange: [number, number];
  /** Reads one stored value, by its indexes. */
  cell(time: number, latitude: number, longitude: number): number;
}
