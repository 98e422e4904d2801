import { measure } from '../format.js';

const ZERO_CELSIUS = 273.15;

/** How a metric is shown. Kelvin becomes °C; every other unit stays. */
export function scaleOf(stored: string | null) {
  const unit = stored === 'K' ? '°C' : (stored ?? '');
  const convert = (value: number) => (stored === 'K' ? value - ZERO_CELSIUS : value);
  return { unit, convert, text: (value: number) => `${measure(convert(value))} ${unit}`.trim() };
}
