export const MISSING = '–';

type Maybe<T> = T | null | undefined;

const withDecimals = (value: Maybe<number>, least: number, most: number): string =>
  value?.toLocaleString('en-US', {
    minimumFractionDigits: least,
    maximumFractionDigits: most,
    notation: Math.abs(value) < 1e15 ? 'standard' : 'scientific',
  }) ?? MISSING;

export const number = (value: Maybe<number>, digits = 0): string => withDecimals(value, digits, digits);

/** A measurement, with as many of two decimals as it has. A small one gets more, or it would read as zero. */
export const measure = (value: Maybe<number>, digits = 1): string =>
  withDecimals(value, digits, Math.abs(value ?? 0) < 0.1 ? 5 : 2);

export function seconds(value: number): string {
  if (value < 60) return `${number(value, value < 10 ? 2 : 1)} s`;
  if (value >= 3600) return `${number(Math.floor(value / 3600))} h ${Math.floor((value % 3600) / 60)} min`;
  return `${Math.floor(value / 60)} min ${Math.floor(value % 60)} s`;
}

const inUtc = (options: Intl.DateTimeFormatOptions) => {
  const format = new Intl.DateTimeFormat('en-GB', { ...options, timeZone: 'UTC' });
  return (time: Maybe<string | Date>) => (time ? format.format(new Date(time)) : MISSING);
};

export const date = inUtc({ dateStyle: 'medium' });
export const month = inUtc({ month: 'short', year: 'numeric' });
export const dayOfMonth = inUtc({ day: 'numeric', month: 'short' });
export const dateTime = inUtc({ dateStyle: 'medium', timeStyle: 'short' });
export const clock = inUtc({ timeStyle: 'medium' });
export const minute = inUtc({ timeStyle: 'short' });

/** The time alone when it is today's. */
export const recent = (time: Maybe<string>): string =>
  (date(time) === date(new Date()) ? clock : dateTime)(time);

/** `high_temperature` as `High temperature`. */
export const words = (name: string): string =>
  name.replaceAll('_', ' ').replace(/^./, (first) => first.toUpperCase());

const ZERO_CELSIUS = 273.15;
/** A chart's ticks cannot be worked out for values much nearer to zero. */
const LEAST = 1e-20;

/** How a metric is shown. Kelvin becomes °C; every other unit stays. */
export function scaleOf(stored: string | null) {
  const unit = stored === 'K' ? '°C' : (stored ?? '');
  const convert = (value: number) =>
    stored === 'K' ? value - ZERO_CELSIUS : Math.abs(value) < LEAST ? 0 : value;
  return { unit, convert, text: (value: number) => `${measure(convert(value))} ${unit}`.trim() };
}

/** A sensor as people know it. */
export const calledBy = ({ sensor, name }: { sensor: string; name: string | null }): string =>
  name ? `${name} [${sensor}]` : sensor;
