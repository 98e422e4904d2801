/** Rounds half away from zero. The nudge makes a written 5 round up even where its double lies just below it. */
const microdegrees = (degrees: number) => Math.sign(degrees) * Math.round(Math.abs(degrees) * 1e6 + 1e-7);

/** The upper and the lower 32 bits of a point. */
export const northOf = (latitude: number): number => microdegrees(latitude) + 90e6;
export const eastOf = (longitude: number): number => microdegrees(longitude) + 180e6;

/** The key of the coordinate joins: latitude and longitude at 6 decimals, in one 64-bit integer. */
export const pointOf = (latitude: number, longitude: number): bigint =>
  (BigInt(northOf(latitude)) << 32n) | BigInt(eastOf(longitude));
