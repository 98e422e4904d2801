// npm run bench -- [NAME…] [--plot FILE] [--events N]. See docs/running/performance.md.
import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { messageOf } from '../model/errors.js';
import { MILLION, million, month, scale, sources } from './batch.js';
import { bridge } from './bridge.js';
import { context, contextScale } from './context.js';
import { current } from './current.js';
import { downloads } from './downloads.js';
import { plotOf } from './plot.js';
import { Results, type Row } from './results.js';
import { sequences } from './sequences.js';
import { smallFiles } from './small-files.js';
import { join, together, windows } from './streams.js';
import { workers } from './workers.js';

const BENCHMARKS: Record<string, (results: Results) => Promise<void>> = {
  million,
  month,
  scale,
  workers,
  sources,
  current,
  'small-files': smallFiles,
  context,
  'context-scale': contextScale,
  sequences,
  windows,
  join,
  together,
  downloads: (results) => downloads(results, Number(values.events ?? MILLION)),
  bridge,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { plot: { type: 'string' }, events: { type: 'string' } },
});
const names = positionals.length > 0 ? positionals : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown || process.platform !== 'linux') {
  console.error(
    unknown
      ? `There is no benchmark ${unknown}. There are: ${Object.keys(BENCHMARKS).join(', ')}.`
      : 'The benchmarks read /proc, so they need Linux.',
  );
  process.exit(2);
}

console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}`,
);
const rows: Row[] = [];
// One that fails or is interrupted must not cost the hour that the others took.
for (const name of names) {
  const results = new Results();
  await BENCHMARKS[name]?.(results).catch((error) => {
    console.error(error);
    results.note(`${name} FAILED: ${messageOf(error)}`);
    process.exitCode = 1;
  });
  console.log(`\n# ${name}\n\n${results}`);
  rows.push(...results.rows);
}
if (values.plot) writeFileSync(values.plot, plotOf(rows));
