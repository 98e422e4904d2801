import { expect, test } from 'vitest';
import { containersOf, expectedOf } from '../../../activities/earthquakes/file-names.js';

test.each([
  ['data', 'a.csv a.TSV a.txt.gz a.json a.ndjson a.geojsonl.gz'],
  ['maybe data', 'a.xml a.quakeml.gz a.ndk a.zmap a.zip a.xlsm a.parquet.snappy a.pq a.tif'],
  [undefined, 'csv a.csv.bak a.csv.snappy a.xls a.gz'],
])('the formats declare as %s: %s', (expected, names) => {
  for (const name of names.split(' ')) expect(expectedOf(name), name).toBe(expected);
});

test('a path leads through archives and workbooks, but not through a folder of Parquet files', () => {
  expect(containersOf('/in/a.ZIP/spark.parquet/b.xlsx/Sheet1')).toEqual([
    '/in/a.ZIP',
    '/in/a.ZIP/spark.parquet/b.xlsx',
  ]);
});
