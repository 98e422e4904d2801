// Made-up catalogues in the formats that have no header line.

const value = (name, number, more = '') => `<${name}><value>${number}</value>${more}</${name}>`;

export const origin = ({ id = 'o', time = '2019-02-03T04:05:06Z', latitude = '37.5', more = '' } = {}) =>
  `<origin publicID="${id}">${value('time', time)}${value('latitude', latitude)}${value('longitude', -122.1)}` +
  `${value('depth', 8200, '<uncertainty>450</uncertainty>')}${more}</origin>`;

export const magnitude = (mag, id = 'm', more = '') =>
  `<magnitude publicID="${id}">${value('mag', mag, '<uncertainty>0.1</uncertainty>')}${more}</magnitude>`;

export const event = (id, content = origin() + magnitude(3.4), attributes = '') =>
  `<event publicID="${id}"${attributes}>${content}</event>`;

/** The events are on a line each, from line 3. */
export const quakeMl = (...events) =>
  [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"><eventParameters>',
    ...events,
    '</eventParameters></q:quakeml>\n',
  ].join('\n');

export const ndk = (name) => [
  'PDE  1997/04/12 10:11:12.3  11.20  126.10  30.0 5.5 5.2 MADE UP REGION          ',
  `${name}         B: 30   50  45 S:  0    0   0 M:  0    0   0 CMT: 1 BOXHD:  2.0`,
  'CENTROID:      1.050.0  11.30 0.03  126.20 0.03  15.0  0.0 BDY  O-00000000000000',
  '24 -4.000 0.100 -0.100 0.100  4.100 0.100 -0.400 0.400  0.700 0.400 -2.800 0.100',
  'V10   6.000  4 240  -1.000  2 150  -5.000 86  45   5.500 330 40  -88 150 50  -92',
];

export const ZMAP = [
  '13.41\t42.31\t2011.203\t3\t16\t2.4\t9.1\t4\t12\t7.84',
  '13.42\t42.32\t2011.206\t3\t17\t2.5\t8.1\t5\t13\t9.25',
];

export const LISTING = [
  'Search results',
  '<PRE>',
  '#YYY/MM/DD HH:mm:SS.ss ET GT MAG  M    LAT       LON      DEPTH Q  EVID      NPH NGRM',
  '2001/02/03 04:05:06.70 eq  l 3.10 l   35.10000 -118.10000   7.5 A  1000001   64  485',
  '2002/03/04 05:06:07.80 eq  l 4.20 w   34.20000 -116.20000  -1.5 A 10000002  103 1732',
  '',
  '# Number of events: 2',
  '</PRE>',
];
