/** What a number format says that a number is. */
export type CellStyle = 'number' | 'date' | 'clock' | 'date and clock';

/** XlsxWriter has the 1900 system, but counts the days before 1900 from another start than other programs do. */
export type DateSystem = '1900' | '1904' | 'xlsxwriter';

const DAY = 86_400_000;

/** Formats that a workbook names only by number, as ranges. Those from 27 on, but 45 to 47, are Asian. */
const BUILT_IN: [first: number, last: number, style: CellStyle][] = [
  [14, 17, 'date'],
  [18, 21, 'clock'],
  [22, 22, 'date and clock'],
  [27, 31, 'date'],
  [32, 35, 'clock'],
  [36, 36, 'date'],
  [45, 47, 'clock'],
  [50, 58, 'date'],
  [71, 74, 'date'],
  [75, 80, 'clock'],
  [81, 81, 'date'],
];

/** Literal text, padding, and colours or locales in brackets. `[h]` is elapsed time, and stays. */
const NO_PLACEHOLDER = /"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]/gi;

export function styleOf(id: number, code: string | undefined): CellStyle {
  if (code === undefined) return BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2] ?? 'number';
  // Excel allows 255 characters.
  const placeholders = code.slice(0, 255).replace(NO_PLACEHOLDER, '');
  // Programs do not always quote a unit, as in `0.0 km`.
  if (/[0#]|general/i.test(placeholders.replace(/s\]?[.,]0+/gi, 's'))) return 'number';
  if (/[hs]/i.test(placeholders)) return /[yd]/i.test(placeholders) ? 'date and clock' : 'clock';
  return /[ymd]/i.test(placeholders) ? 'date' : 'number';
}

/** Excel saves 19.246 as 19.245999999999999. */
export function numberText(stored: string): string {
  const value = Number(stored);
  if (/^-?\d+$/.test(stored) || !Number.isFinite(value)) return stored;
  // Written out in full, a long id would not show that it has lost digits.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential(15) : String(value);
}

/** A count of days in ISO 8601, with all that it holds, however little its format shows. */
export function timeText(days: number, style: CellStyle, system: DateSystem): string | undefined {
  const elapsed = Math.round(days * DAY);
  if (style === 'clock' && elapsed === DAY) return '24:00:00.000';
  const time = new Date(startOf(system, days) + elapsed);
  if (Number.isNaN(time.getTime())) return undefined;
  const [date, clock] = time.toISOString().slice(0, -1).split('T');
  if (elapsed >= 0 && elapsed < DAY && (style === 'clock' || system !== '1904')) return clock;
  return style === 'date' && elapsed % DAY === 0 ? date : `${date}T${clock}`;
}

function startOf(system: DateSystem, days: number): number {
  if (system === '1904') return Date.UTC(1904, 0, 1);
  // Excel has a 29 February 1900, as day 60.
  return Date.UTC(1899, 11, days < 60 && (days >= 0 || system === 'xlsxwriter') ? 31 : 30);
}

/** A strict workbook holds ISO times, with the noise of the number that they were: 13:44:17.99999999999700. */
export const isoText = (stored: string): string =>
  stored.replace(/(?<=:)\d\d\.\d{4,}/, (seconds) => Number(seconds).toFixed(3).padStart(6, '0'));

/** What XML cannot hold is saved as `_x000D_`. */
export const unescaped = (text: string): string =>
  text.includes('_x')
    ? text.replace(/_x([\da-f]{4})_/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)))
    : text;
