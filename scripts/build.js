// Compiles the source to dist/. The workflow bundle is built here because bundling takes longer than a small run.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { buildDashboard, DASHBOARD, DASHBOARD_INPUTS } from './build-dashboard.js';
import { buildProtobuf } from './build-protobuf.js';

const FOLDERS = ['activities', 'adapters', 'app', 'model', 'transforms', 'workflows'];
const STAMP = 'dist/.built';

const files = FOLDERS.flatMap((folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name)),
).sort();

const hash = createHash('sha256');
for (const file of [
  ...files,
  'package-lock.json',
  'scripts/build.js',
  'scripts/build-protobuf.js',
  ...DASHBOARD_INPUTS,
].filter(existsSync)) {
  hash.update(file).update(readFileSync(file));
}
const digest = hash.digest('hex');

async function compile() {
  await build({
    entryPoints: files.filter(
      (file) => file.endsWith('.ts') && !file.endsWith('.d.ts') && !file.startsWith(DASHBOARD),
    ),
    outbase: '.',
    outdir: 'dist',
    format: 'esm',
    platform: 'node',
    target: 'node20',
  });
}

async function bundleWorkflows() {
  const { bundleWorkflowCode, DefaultLogger } = await import('@temporalio/worker');
  const { code } = await bundleWorkflowCode({
    workflowsPath: resolve('dist/workflows/index.js'),
    logger: new DefaultLogger('WARN'),
  });
  writeFileSync('dist/workflow-bundle.js', code);
}

if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== digest) {
  rmSync('dist', { recursive: true, force: true });
  mkdirSync('dist');
  await compile();
  buildProtobuf();
  await Promise.all([buildDashboard(), bundleWorkflows()]);
  writeFileSync(STAMP, digest);
}
