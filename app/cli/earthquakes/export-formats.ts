import { SettingsError } from '../../../model/errors.js';
import { QUAKEML_TAIL, quakeMlEvent, quakeMlHead } from '../../../transforms/earthquakes/quakeml-writer.js';
import { BYTE_ORDER_MARK, toCsvLine } from '../../runtime/csv-line.js';
import { toJson } from '../output.js';

/** Writes one event after another as text. */
export interface ExportFormat {
  extensions: string[];
  head(columns: string[]): string;
  event(event: Record<string, unknown>, isFirst: boolean): string;
  tail: string;
}

/** Its lines of JSON are converted afterwards. */
export const GEOPARQUET: ExportFormat = {
  extensions: ['parquet', 'geoparquet'],
  head: () => '',
  event: (event) => `${toJson(event)}\n`,
  tail: '',
};

const FORMATS: ExportFormat[] = [
  {
    extensions: ['csv'],
    head: (columns) => `${BYTE_ORDER_MARK}${toCsvLine(columns)}\n`,
    event: (event) => `${toCsvLine(Object.values(event))}\n`,
    tail: '',
  },
  {
    extensions: ['geojson', 'json'],
    head: () => '{"type":"FeatureCollection","features":[',
    event(properties, isFirst) {
      const geometry = { type: 'Point', coordinates: [properties.longitude, properties.latitude] };
      return `${isFirst ? '' : ','}\n${toJson({ type: 'Feature', geometry, properties })}`;
    },
    tail: '\n]}\n',
  },
  GEOPARQUET,
  { extensions: ['xml', 'quakeml', 'qml'], head: quakeMlHead, event: quakeMlEvent, tail: QUAKEML_TAIL },
];

export function formatOf(path: string): ExportFormat {
  const format = FORMATS.find(({ extensions }) =>
    extensions.some((one) => path.toLowerCase().endsWith(`.${one}`)),
  );
  if (format) return format;
  const endings = FORMATS.flatMap(({ extensions }) => extensions.map((one) => `.${one}`));
  throw new SettingsError(`${path}: the ending chooses the format. Use one of ${endings.join(', ')}.`);
}
