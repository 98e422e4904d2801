// What a request to forget means, and what follows from it for later runs.
import { isRewritten } from '../../../model/earthquakes/fetch.js';
import type { Forgetting, History, Holding, Load, Mark } from '../../../model/earthquakes/loads.js';
import type { FoundFile } from '../../../model/earthquakes/portions.js';
import type { ForgetRequest } from '../../../model/earthquakes/run-settings.js';
import { InputError } from '../../../model/errors.js';
import { entry } from '../../entry.js';
import { lastLoads } from './new-loads.js';

const MOST_NAMED = 20;

const some = (names: Iterable<string>) => [...new Set(names)].sort().slice(0, MOST_NAMED).join(', ');

const isUnder = (path: string, place: string) => `${path}/`.startsWith(`${place}/`);

/** A name is a whole path, or the end of just one. It may be that of a folder or an archive. */
function placeOf(name: string, known: Holding[]): string {
  const bare = name.replace(/\/+$/, '');
  if (known.some(({ path }) => isUnder(path, bare))) return bare;
  const places = new Set(
    known.flatMap(({ path }) => {
      const at = `${path}/`.lastIndexOf(`/${bare}/`);
      return at < 0 ? [] : path.slice(0, at + 1 + bare.length);
    }),
  );
  if (places.size > 1) throw new InputError(`${name} could be any of ${some(places)}. Give its whole path.`);
  return [...places][0] ?? bare;
}

function ofFile(name: string, history: History, input: Holding[], onDisk: Holding[]) {
  const place = placeOf(name, [...history.loads, ...input, ...history.forgotten]);
  const there = <T extends Holding>(holdings: T[]) => holdings.filter(({ path }) => isUnder(path, place));
  const earlier = there(history.forgotten).findLast(({ catalogue }) => !catalogue);
  let loads = there(history.loads);
  // A file that was loaded from another place is known by its content.
  if (loads.length === 0 && !earlier) {
    const digests = new Set(there(onDisk).map(({ digest }) => digest));
    loads = history.loads.filter(({ digest }) => digests.has(digest));
  }
  const waiting = there(input);
  if (loads.length + waiting.length > 0) return { loads, waiting };
  throw new InputError(
    earlier
      ? `${name} was already forgotten, by run ${earlier.run}.`
      : `${name} has not been loaded. \`quakeline runs N\` lists the files of a run.`,
  );
}

/** A rewritten file holds what earlier runs fetched. */
function ofRun(run: number, history: History): Load[] {
  const loads = history.loads.filter((load) => load.run === run && !isRewritten(load.path));
  if (loads.length === 0)
    throw new InputError(
      `Run ${run} loaded no new content that is still stored. To undo a change of reading settings, change them back.`,
    );
  return loads;
}

function ofCatalogues(names: string[], { files, loads }: History) {
  const stored = new Set(files.flatMap((file) => file.sources));
  const unknown = names.filter((name) => !stored.has(name));
  if (unknown.length > 0)
    throw new InputError(
      `There is no catalogue ${some(unknown)}. The stored ones are: ${some(stored) || 'none'}.`,
    );
  const sources = new Map<string, string[]>();
  for (const file of files) entry(sources, file.digest, () => []).push(...file.sources);
  const found = { whole: [] as Load[], marks: [] as Mark[] };
  for (const load of loads) {
    const { path, digest } = load;
    const all = sources.get(digest) ?? [];
    const named = all.filter((name) => names.includes(name));
    if (named.length > 0 && named.length === all.length) found.whole.push(load);
    else found.marks.push(...named.map((catalogue) => ({ path, digest, catalogue })));
  }
  return found;
}

/** `input` is what the run has found to read, and `onDisk` what is at the named paths. */
export function resolveForget(
  request: ForgetRequest,
  history: History,
  input: (Holding & { service?: string })[],
  onDisk: Holding[],
): Forgetting {
  const files = request.files.map((name) => ofFile(name, history, input, onDisk));
  const catalogues = ofCatalogues(request.catalogues, history);
  const named = new Set([
    ...files.flatMap(({ loads }) => loads),
    ...request.runs.flatMap((run) => ofRun(run, history)),
    ...catalogues.whole,
  ]);
  // A deleted duplicate does not keep a content on its own.
  const kept = new Set(history.loads.flatMap((load) => (load.gone || named.has(load) ? [] : load.digest)));
  const loads = history.loads.filter((load) => named.has(load) || !kept.has(load.digest));
  const fetched = input.filter(({ service }) => service && request.catalogues.includes(service));
  const holdings = [...loads, ...files.flatMap(({ waiting }) => waiting), ...fetched];
  return {
    loads: loads.map(({ id }) => id),
    marks: [...holdings.map(({ path, digest }) => ({ path, digest, catalogue: null })), ...catalogues.marks],
  };
}

/** The history as it is once run number `run` has forgotten. */
export function without(
  history: History,
  forget: Forgetting,
  run: number,
  warn: (warning: string) => void,
): History {
  const undone = new Set(forget.loads);
  const loads = history.loads.filter(({ id }) => !undone.has(id));
  const kept = new Map(loads.flatMap((load) => (load.gone ? [] : [[load.digest, load]])));
  const held = lastLoads(loads);
  for (const { id, path, digest } of history.loads) {
    const other = kept.get(digest);
    if (!undone.has(id) || !other || other.path === path) continue;
    const remedy = held.get(other.path) === other ? 'that file' : `--run ${other.run}`;
    warn(
      `The rows of ${path} stay, as run ${other.run} loaded the same content from ${other.path}. To take them out, forget ${remedy} too.`,
    );
  }
  return {
    loads,
    files: history.files.filter(({ digest }) => kept.has(digest)),
    forgotten: [...history.forgotten, ...forget.marks.map((mark) => ({ ...mark, run }))],
  };
}

export const withoutContents = (history: History, digests: Set<string>): History => ({
  ...history,
  loads: history.loads.filter(({ digest }) => !digests.has(digest)),
  files: history.files.filter(({ digest }) => !digests.has(digest)),
});

/** Leaves out the forgotten contents, but for those that are `named` in a later run than the one that forgot them. */
export function passOverForgotten(
  found: FoundFile[],
  { files, forgotten }: History,
  { run, named }: { run: number; named: string[] },
  warn: (warning: string) => void,
): { given: FoundFile[]; revived: Holding[] } {
  const stored = new Set(files.map(({ digest }) => digest));
  const byDigest = new Map<string, History['forgotten']>();
  for (const mark of forgotten) entry(byDigest, mark.digest, () => []).push(mark);
  const namedPaths = new Set(named);
  const revived: Holding[] = [];
  const given = found.filter(({ path, digest, original }) => {
    // A content that another file has kept is forgotten only where it was named.
    const marks =
      byDigest.get(digest)?.filter((mark) => mark.catalogue || mark.path === path || !stored.has(digest)) ??
      [];
    if (namedPaths.has(original.path) && marks.every((mark) => mark.run !== run)) {
      revived.push(...marks.map((mark) => ({ path: mark.path, digest })));
      return true;
    }
    const by = marks.findLast(({ catalogue }) => !catalogue)?.run;
    if (by !== undefined && by !== run)
      warn(`${path} was passed over, as run ${by} forgot it. Name it with --input to load it again.`);
    return by === undefined;
  });
  return { given, revived };
}
