/** These name an earthquake after its cause, as in `explosion-induced earthquake`. */
const CAUSED = /(induced|triggered|collapse|explosion)[ _-](earthquake|seismicity)$/;

/** QuakeML's other types and GeoNet's, and the words for a blast in the languages of some agencies. */
const OTHER = new RegExp(
  [
    'blast|explo|nuclear|quarry|\\bshot\\b|road.?cut|levee|anthropogenic',
    'collapse|burst|slide|avalanche|rock.?fall|debris|lahar|pyroclastic|eruption|\\bice|frost|glaci|calving',
    'boom|sonic|acoustic|atmospheric|noise|thunder|meteor|crash|duplicate|^other|^no[nt]?( an)?[ _-]?earthquake',
    'sprengung|carri[eè]re|esplosione|cantera|voladura|patlatma|ledakan|взрыв|爆|発破',
  ].join('|'),
);

/** Most agencies give no type, and nearly all that they list is earthquakes. So only a type known to be another is not one. */
export const isEarthquake = (type: string | null): boolean =>
  type === null || type === 'earthquake' || !OTHER.test(type) || CAUSED.test(type);
