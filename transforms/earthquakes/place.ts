/** USGS writes both `CA` and `California`. */
const SPELLED_OUT = new Map(
  `AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado, CT Connecticut, DE Delaware,
  FL Florida, GA Georgia, HI Hawaii, ID Idaho, IL Illinois, IN Indiana, IA Iowa, KS Kansas, KY Kentucky,
  LA Louisiana, ME Maine, MD Maryland, MA Massachusetts, MI Michigan, MN Minnesota, MS Mississippi, MO Missouri,
  MT Montana, NE Nebraska, NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York,
  NC North Carolina, ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania, RI Rhode Island,
  SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, VT Vermont, VA Virginia, WA Washington,
  WV West Virginia, WI Wisconsin, WY Wyoming, MX Mexico`
    .split(/,\s+/)
    .map((entry) => [entry.slice(0, 2), entry.slice(3)]),
);

export interface Place {
  detail: string | null;
  region: string | null;
}

/** Splits at the last comma: `7 km NE of Cloverdale, CA` is in the region `California`. */
export function splitPlace(place: string | null): Place {
  if (place === null) return { detail: null, region: null };
  const comma = place.lastIndexOf(',');
  const region = comma < 0 ? '' : place.slice(comma + 1).trim();
  if (!region) return { detail: place.trim() || null, region: null };
  return { detail: place.slice(0, comma).trim() || null, region: SPELLED_OUT.get(region) ?? region };
}
