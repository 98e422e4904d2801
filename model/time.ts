export const iso = (time: number): string => new Date(time).toISOString();
export const isoDay = (time: number): string => iso(time).slice(0, 10);

/** A zone's name, or an offset such as `UTC+7` or `+07:00`. */
export function isTimeZone(timeZone: string): boolean {
  if (/^(UTC)?[+-](0?\d|1[0-4])(:[0-5]\d)?$/i.test(timeZone)) return true;
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

/** +7 as UTC+7, since Luxon knows no bare offset. */
export const zoneName = (zone: string): string => zone.replace(/^(?=[+-])/, 'UTC');
