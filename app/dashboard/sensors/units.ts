import { measure } from '../format.js';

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
