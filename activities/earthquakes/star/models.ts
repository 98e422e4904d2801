import pLimit from 'p-limit';
import { emptyTable } from '../../../adapters/duckdb/views.js';
import type { Output, StarPart } from '../../../model/earthquakes/plan.js';
import { modelOf, USER_MODELS, type UserModel } from '../../../model/earthquakes/user-sql.js';
import { rowsIn, type TableSpec } from '../../../model/tables.js';
import { fingerprintOf } from '../../../transforms/earthquakes/plan.js';
import { entry } from '../../../transforms/entry.js';
import type { PartStore } from '../part-store.js';
import { type Computation, type Definition, inputsOf, MODELS, type Model } from './definitions.js';
import type { Encoded, Engine } from './engine.js';

/** A query's inputs, each after those that it reads: the query of a view, or parts. */
type Inputs = [name: string, input: string | StarPart[]][];

/** How many rows of partitions one query takes, beside inputs that it reads whole. More is faster, and takes more memory. */
const rowsAtOnce = (undivided: number) => Math.min(undivided / 8, 2_000_000);

/** What a computation reads: the parts of its input, in order of time. */
export type InputFiles = { path: string; rows: number; partition?: number }[];

export interface ModelSetting {
  definitions: Map<string, Definition>;
  /** Rows by name: those of the sources, and of any model that is not to be built. */
  given: Record<string, StarPart[]>;
  reusable: Output[];
  partitions: { from: number; rows: number }[];
  partRows: number;
  store: PartStore;
  fileOf(part: StarPart): Promise<string>;
  compute(
    job: Computation['job'],
    files: InputFiles,
    onPart: (part: Encoded) => Promise<unknown>,
  ): Promise<unknown>;
  /** Runs a model of the user's, given the files of its inputs by table. */
  confine(
    model: UserModel,
    paths: Record<string, string[]>,
    onPart: (part: Encoded) => Promise<unknown>,
  ): Promise<void>;
  progress?(text: string): void;
}

const within = (inputs: Inputs, partitions: number[]): Inputs =>
  inputs.map(([name, input]) => [
    name,
    typeof input === 'string'
      ? input
      : input.filter(({ partition }) => partition === undefined || partitions.includes(partition)),
  ]);

/**
 * Builds our models and the user's as they are asked for. One rule spares work: an output is reused if its SQL and its
 * input parts are the same. Parts are named after their rows, so a change goes only as far as it changes rows.
 */
export class Models {
  /** All that has been built or reused. */
  readonly outputs: Output[] = [];
  readonly #parts = new Map<string, Promise<StarPart[]>>();
  readonly #paths = new Map<string, Promise<string>>();
  readonly #reusable: Map<string, Output>;
  readonly #stored: Map<string, StarPart>;

  constructor(
    private readonly engine: Engine,
    private readonly setting: ModelSetting,
  ) {
    this.#reusable = new Map(setting.reusable.map((output) => [output.fingerprint, output]));
    this.#stored = new Map(setting.reusable.flatMap(({ parts }) => parts.map((part) => [part.name, part])));
  }

  async partsOf(name: string): Promise<StarPart[]> {
    return this.setting.given[name] ?? entry(this.#parts, name, () => this.#build(name));
  }

  /** One with no rows gets an empty part, so that whoever reads its files finds its columns. */
  async buildPublished(table: TableSpec): Promise<void> {
    const name = modelOf(table);
    if ((await this.partsOf(name)).length > 0) return;
    const part = await this.#save(name, await this.engine.encode(emptyTable(table)));
    this.outputs.push({ model: name, fingerprint: '', parts: [part] });
  }

  /** The rows of a query on the models. */
  async ask<Row>(query: string): Promise<Row[]> {
    return this.engine.rows(await this.#bind(query, await this.#inputsOf(query)));
  }

  /** The first row of each of several queries, which run side by side. Their models must have been built. */
  askEach<Row>(queries: string[]): Promise<Row[]> {
    return this.engine.each(queries, async (query) => (await this.ask<Row>(query))[0] as Row);
  }

  async #inputsOf(query: string, found = new Map<string, Inputs[0][1]>()): Promise<Inputs> {
    for (const name of inputsOf(query)) {
      const model = MODELS.get(name);
      const isView = model?.materialized === 'view' && !this.setting.given[name];
      if (isView) await this.#inputsOf(model.query, found);
      found.set(name, isView ? model.query : await this.partsOf(name));
    }
    return [...found];
  }

  #tablesOf({ inputs }: UserModel): Promise<[table: string, parts: StarPart[]][]> {
    const isOwn = (table: string) => this.setting.definitions.has(USER_MODELS + table);
    return pLimit(1).map(inputs, async (table) => [
      table,
      await this.partsOf(isOwn(table) ? USER_MODELS + table : table),
    ]);
  }

  #pathsOf(parts: StarPart[]): Promise<string[]> {
    return pLimit(4).map(parts, (part) => entry(this.#paths, part.name, () => this.setting.fileOf(part)));
  }

  async #bind(query: string, inputs: Inputs): Promise<string> {
    const bindings = new Map<string, string | string[]>();
    for (const [name, input] of inputs)
      bindings.set(name, typeof input === 'string' ? input : await this.#pathsOf(input));
    return this.engine.bind(query, bindings);
  }

  #save = (name: string, encoded: Encoded) => this.setting.store.save(name, encoded, this.#stored);

  #fingerprint(model: Definition, inputs: Inputs): string {
    const named = inputs.map(([name, input]) => [
      name,
      typeof input === 'string' ? input : input.map(({ name, partition }) => `${name} ${partition}`).sort(),
    ]);
    return fingerprintOf(model, named, this.setting.partRows);
  }

  async #build(name: string): Promise<StarPart[]> {
    const model = this.setting.definitions.get(name);
    if (!model) return [];
    const inputs = await ('table' in model
      ? this.#tablesOf(model)
      : this.#inputsOf('job' in model ? `FROM ${model.input}` : model.query));
    this.setting.progress?.(name);
    const outputs =
      'query' in model && model.materialized === 'partitions'
        ? await this.#byPartition(name, model, inputs)
        : [await this.#whole(name, model, inputs)];
    this.outputs.push(...outputs);
    return outputs.flatMap(({ parts }) => parts);
  }

  async #whole(name: string, model: Definition, inputs: Inputs): Promise<Output> {
    const fingerprint = this.#fingerprint(model, inputs);
    const reused = 'table' in model && model.volatile ? undefined : this.#reusable.get(fingerprint);
    return (
      reused ?? {
        model: name,
        fingerprint,
        parts: await ('query' in model ? this.#run(name, model, inputs) : this.#runApart(name, model)),
      }
    );
  }

  /** In a thread, or in the sandbox. */
  async #runApart(name: string, model: Computation | UserModel): Promise<StarPart[]> {
    const parts: StarPart[] = [];
    const onPart = async (part: Encoded) => parts.push(await this.#save(name, part));
    if ('job' in model) {
      const inputs = await this.partsOf(model.input);
      const paths = await this.#pathsOf(inputs);
      const files = inputs.map((part, at) => ({ ...part, path: paths[at] as string }));
      await this.setting.compute(model.job, files, onPart);
    } else {
      const paths: Record<string, string[]> = {};
      for (const [table, inputs] of await this.#tablesOf(model)) paths[table] = await this.#pathsOf(inputs);
      await this.setting.confine(model, paths, onPart);
    }
    return parts;
  }

  async #byPartition(name: string, model: Model, inputs: Inputs): Promise<Output[]> {
    const partitions = this.setting.partitions.map(({ from, rows }) => ({
      from,
      rows,
      fingerprint: this.#fingerprint(model, within(inputs, [from])),
    }));
    // An input that is not partitioned is read again by each query. So the larger it is, the more partitions go together.
    const undivided = rowsIn(
      within(inputs, []).flatMap(([, input]) => (typeof input === 'string' ? [] : input)),
    );
    const together = undivided > this.setting.partRows && model.divided;
    const batches: (typeof partitions)[] = [];
    for (const partition of partitions.filter(({ fingerprint }) => !this.#reusable.has(fingerprint))) {
      const last = batches.at(-1);
      if (together && last && rowsIn(last) < rowsAtOnce(undivided)) last.push(partition);
      else batches.push([partition]);
    }
    const run = (batch: typeof partitions) => {
      const days = batch.map(({ from }) => from);
      return this.#run(name, model, within(inputs, days), days.length === 1 ? days[0] : undefined);
    };
    const built = await (together ? pLimit(1).map(batches, run) : this.engine.each(batches, run));
    const parts = built.flat();
    return partitions.map(
      ({ from, fingerprint }) =>
        this.#reusable.get(fingerprint) ?? {
          model: name,
          fingerprint,
          parts: parts.filter(({ partition }) => partition === from),
        },
    );
  }

  /** With a `partition`, all of the rows are that one's. No part is empty. */
  async #run(name: string, model: Model, inputs: Inputs, partition?: number): Promise<StarPart[]> {
    const { engine, setting } = this;
    const query = await this.#bind(model.query, inputs);
    const columns = model.columns?.join(', ') ?? '*';
    const save = (encoded: Encoded) => this.#save(name, encoded);
    if (partition === undefined) {
      return engine.encodeParts(query, { divided: model.divided, columns, partRows: setting.partRows }, save);
    }
    const encoded = await engine.encode(`SELECT ${columns} FROM (${query}\n)`);
    return encoded.rows > 0 ? [await save({ ...encoded, partition })] : [];
  }
}
