import { filesUnder, read } from '../support/package-files.js';

const FENCE = /^```(\w*)\n(.*?)^```$/gms;

/** The text of each Markdown file, by its path. */
export const pages = new Map(
  ['README.md', ...filesUnder('docs'), ...filesUnder('data')]
    .filter((path) => path.endsWith('.md'))
    .map((path) => [path, read(path)]),
);

export const proseOf = (page) => page.replace(FENCE, '');

/** A page's code blocks. One is a `file` where the sentence before it ends with "as `NAME`:". */
export const blocksOf = (page) =>
  [...page.matchAll(FENCE)].map(({ 1: language, 2: text, index }) => ({
    language,
    text,
    file: page.slice(0, index).match(/\bas\s`([^`]+)`:\s+$/)?.[1],
  }));

/** The code blocks of all pages that are in one language, but for models and checks. */
export const examples = (language) =>
  [...pages.values()]
    .flatMap(blocksOf)
    .filter((block) => block.language === language && !block.file?.endsWith('.sql'))
    .map(({ text }) => text);
