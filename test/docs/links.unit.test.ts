import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../adapters/files/package-path.js';
import { filesUnder, read } from '../support/package-files.js';
import { pages, proseOf } from './manual.js';

/** Folders at the top that hold no source, beside the hidden ones other than .ci. */
const NOT_SOURCE = /^(node_modules|dist|docs|data|\.(?!ci$).*)$/;

const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const isBroken = ({ target, anchor }) =>
  !existsSync(packagePath(target)) || (anchor && !anchorsOf(pages.get(target) ?? '').includes(anchor));

const links = [...pages].flatMap(([from, page]) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, file, anchor]) => ({
    from,
    target: file ? join(dirname(from), file) : from,
    anchor,
  })),
);

test('every link leads to a file, and to a heading in it', () => {
  expect(links.filter(({ anchor }) => anchor).length).toBeGreaterThan(50);
  expect(links.filter(isBroken)).toEqual([]);
});

test('every page and image can be reached from the README', () => {
  const reached = new Set(['README.md']);
  for (const path of reached) {
    for (const { from, target } of links) if (from === path) reached.add(target);
  }
  expect([...pages.keys(), ...filesUnder('docs')].filter((path) => !reached.has(path))).toEqual([]);
});

test('every docs path in a message, a comment, a script or an example exists', () => {
  const sources = readdirSync(packagePath(), { withFileTypes: true })
    .filter(({ name }) => !NOT_SOURCE.test(name))
    .flatMap((entry) => (entry.isDirectory() ? filesUnder(entry.name) : entry.name));
  // Not the end of a longer path, such as test/docs/ or that of a URL, and no import from there.
  const DOCS_PATH = /(?<![\w-]\/|[\w-]|from '[./]+)(docs\/[\w./-]*\w)(?:#([\w-]+))?/g;
  const named = [...new Set([...sources, ...pages.keys()])].flatMap((from) =>
    [...read(from).matchAll(DOCS_PATH)].map(([, target, anchor]) => ({ from, target, anchor })),
  );
  const inProduct = named.filter(({ from }) => from.endsWith('.ts') && !from.startsWith('test/'));
  expect(inProduct.map(({ target }) => target)).toContain('docs/running/google-cloud.md');
  expect(named.filter(isBroken)).toEqual([]);
});

test('every source path that a page names exists', () => {
  const SOURCE_PATH =
    /`((?:activities|adapters|app|bench|model|pins|sql|test|transforms|workflows)\/[\w./-]*)`/g;
  const named = [...pages.values()].flatMap((page) =>
    Array.from(page.matchAll(SOURCE_PATH), ([, path]) => path),
  );
  expect(named).toContain('app/cli/');
  expect(named.filter((path) => !existsSync(packagePath(path)))).toEqual([]);
});
