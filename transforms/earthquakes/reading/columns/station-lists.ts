import { CONTEXT_TYPES } from '../../../../model/earthquakes/input.js';
import { StrayFile } from '../../../../model/errors.js';
import { quoted } from '../../../text/fields.js';
import { type Positions, plainName } from '../column-aliases.js';

const STATION =
  /^(sta|stn|station|estacion|stazione|stasiun|istasyon|台站|観測点)(code|name|id|名|名称|代码)?$/;
const ELEVATION =
  /^(sta(tion)?)?(elev|elevation|elevacion|alt|altitude?|海拔|高程|標高)(in)?(k?m|masl|met(er|re)s|ft)?$/;

/** The refusal of a table with a station or an elevation, and no magnitude or depth. Its dates are those of installation. */
export function stationList(names: string[], positions: Positions): StrayFile | undefined {
  const has = (...columns: string[]) => columns.some((column) => column in positions);
  if (!has('latitude') || !has('longitude') || has('mag', ...Object.keys(CONTEXT_TYPES))) return undefined;
  const [station, elevation] = [STATION, ELEVATION].map((pattern) =>
    names.find((name) => pattern.test(plainName(name))),
  );
  const sign = station ?? elevation;
  // A list of channels gives each sensor's depth, but no time that an event could have.
  if (!sign || (has('depth', 'depth_metres') && (!station || has('time', 'date', 'year')))) return undefined;
  return new StrayFile(
    `it is a list of stations, with a column ${quoted(sign)} and no magnitude. ` +
      'If it is a catalogue, name its magnitude under reading.columns',
  );
}
