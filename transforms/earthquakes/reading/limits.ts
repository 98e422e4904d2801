/** A longer GeoJSON feature or QuakeML event is refused, so that it cannot fill the memory. */
export const MAX_EVENT_LENGTH = 5_000_000;
export const MAX_XML_DEPTH = 100;

/** The header and the formats of the values are detected in this many characters from its start. */
export const HEAD_LENGTH = 200_000;
export const MAX_LINES_ABOVE_HEADER = 500;

export const MAX_REJECT_TEXT = 10_000;
