import { Document, isMap, isScalar, visit } from 'yaml';
import { InputError } from '../../../model/errors.js';
import { DEFAULT_PIPELINES } from '../../../model/sensors/default-pipelines.js';
import { pipelineSettings } from '../../../model/sensors/pipeline.js';
import type { Message } from '../../../model/sensors/records.js';
import type { Schemas } from '../../../model/sensors/schemas.js';
import { shown } from '../messages/bad-message.js';
import { Processor } from '../processor.js';
import { findColumns, guessEach, type Parsed } from './columns.js';
import { guessFormat } from './format.js';
import { freeName, guessInputs } from './inputs.js';
import { notesOnNames } from './naming.js';
import { senmlInputs } from './senml.js';

interface Sampling {
  schemas: Schemas;
  /** The path of the messages' schema file, if they have one. */
  schema?: string;
  now: number;
}

/** A message may have values of its own beside a list, which may hold no more than the radios that heard it. */
function inputsOf(parsed: Parsed[]): { inputs: Map<string, object>; doubts: Set<string> } {
  const [inputs, doubts] = [new Map<string, object>(), new Set<string>()];
  let fault: unknown;
  const collection = guessEach(parsed);
  for (const each of new Set([undefined, collection])) {
    const { columns, members } = findColumns(parsed, each, collection);
    try {
      const guess = guessInputs(columns, members);
      for (const doubt of guess.doubts) doubts.add(doubt);
      for (const [metric, input] of guess.inputs)
        inputs.set(
          freeName(metric, (name) => inputs.has(name)),
          { each, ...input },
        );
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      fault = error;
    }
  }
  if (inputs.size === 0) throw fault;
  return { inputs, doubts };
}

/** Settings for one topic, and what they make of the messages that they were guessed from. */
async function pipelineFor(topic: string, messages: Message[], { schemas, schema, now }: Sampling) {
  const { settings, parsed } = await guessFormat(messages, schemas, schema);
  const guess =
    settings.format === 'senml'
      ? { inputs: senmlInputs(parsed.map(({ content }) => content)), doubts: new Set<string>() }
      : inputsOf(parsed);
  const inputs = Array.from(guess.inputs, ([metric, input]) => [metric, { topic, ...settings, ...input }]);
  const pipeline = { inputs: Object.fromEntries(inputs) };

  const { data, error } = pipelineSettings.safeParse(pipeline);
  if (!data) throw new InputError(`${shown(topic)} gives no valid pipeline: ${error.issues[0]?.message}`);
  const processor = new Processor({ ...data, name: topic, messages: {} });
  await processor.prepare(messages, schemas);
  const { readings, deadLetters, skipped } = processor.process(messages, { now });
  const notes = [
    `Tried on the sample. Messages: ${messages.length}, readings: ${readings.length}, rejected: ${deadLetters.length}, skipped: ${skipped.length}.`,
    ...deadLetters.slice(0, 1).map(({ reason }) => `First rejected: ${reason}`),
    ...notesOnNames(readings, guess.doubts),
  ];
  return { pipeline, notes };
}

/** The text of a quakeline.yaml with a pipeline for each topic among the messages. */
export async function suggestPipelines(messages: Message[], sampling: Sampling): Promise<string> {
  const pipelines = new Map<string, Awaited<ReturnType<typeof pipelineFor>>>();
  for (const topic of new Set(messages.map((message) => message.topic))) {
    // Under a default pipeline's name, the settings would be merged with its own.
    const name = freeName(topic, (one) => pipelines.has(one) || Object.hasOwn(DEFAULT_PIPELINES, one));
    pipelines.set(
      name,
      await pipelineFor(
        topic,
        messages.filter((message) => message.topic === topic),
        sampling,
      ),
    );
  }
  const document = new Document(
    { sensors: { pipelines: new Map(Array.from(pipelines, ([name, { pipeline }]) => [name, pipeline])) } },
    { aliasDuplicateObjects: false },
  );
  document.commentBefore = [
    ' A guess to start from. Check each sensor, value and time, and drop the inputs that you do not need.',
    ' For an alert, add to an input: thresholds: { too_high: { above: 80 } }',
  ].join('\n');
  visit(document, {
    // The path to a setting of an input has the document, and five mappings with their pairs.
    Collection: (_, node, path) => void Object.assign(node, { flow: path.length > 11 }),
  });
  const listed = document.getIn(['sensors', 'pipelines']);
  for (const pair of isMap(listed) ? listed.items : []) {
    if (isScalar(pair.key))
      pair.key.commentBefore = pipelines
        .get(`${pair.key.value}`)
        ?.notes.map((note) => ` ${note}`)
        .join('\n');
  }
  return document.toString({ lineWidth: 0 }).trimEnd();
}
