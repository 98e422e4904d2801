import { KafkaProducer, type OutgoingMessage } from '../../../adapters/kafka/producer.js';
import { InputError, messageOf, SettingsError } from '../../../model/errors.js';
import { pipelinesOf } from '../../../model/sensors/settings.js';
import { riverHours } from '../../../transforms/sensors/river-file.js';
import { createSimulators, type RiverHour } from '../../../transforms/sensors/simulators.js';
import type { Home } from '../../runtime/home.js';
import { kafkaOf } from '../../runtime/sensors/addresses.js';
import { sleepUnlessStopped } from '../../runtime/waiting.js';
import { fileLines } from './file-lines.js';

export interface SimulateOptions {
  /** A `Lat,Lon,Temp` CSV file. */
  river?: string;
  rounds?: number;
  /** Milliseconds from one round to the next. */
  interval?: number;
}

async function readRiver(path: string): Promise<RiverHour[]> {
  const lines: string[] = [];
  for await (const line of fileLines(path)) lines.push(line);
  try {
    return riverHours(lines);
  } catch (error) {
    throw new InputError(`${path}: ${messageOf(error)}`);
  }
}

/** Feeds the default pipelines until `stop` fires or the rounds are done. A failure of the first round ends it. */
export async function simulate(
  home: Home,
  stop: AbortSignal,
  names: string[] = [],
  { river, rounds = Infinity, interval = 1000 }: SimulateOptions = {},
): Promise<void> {
  const simulators = createSimulators(Math.random, river === undefined ? undefined : await readRiver(river));
  const asked = pipelinesOf(home.config.sensors, names);
  const pipelines = asked.filter(({ name }) => Object.hasOwn(simulators, name));
  if (pipelines.length === 0 || (names.length > 0 && pipelines.length < asked.length)) {
    throw new SettingsError(`Only these pipelines have a simulator: ${Object.keys(simulators).join(', ')}.`);
  }
  const kafka = await kafkaOf(home);
  const producer = new KafkaProducer(kafka);
  home.log.info(`Simulating ${pipelines.map(({ name }) => name).join(', ')} on ${kafka.brokers.join(',')}.`);

  let sent = 0;
  try {
    for (let round = 0; round < rounds && !stop.aborted; ) {
      const began = Date.now();
      const made = pipelines.map(({ name }) => simulators[name]?.(round, began));
      if (made.every((messages) => messages === undefined)) break;
      const messages = pipelines.flatMap(({ inputs }, at) =>
        (made[at] ?? []).flatMap(({ metric, key, value }): OutgoingMessage[] =>
          inputs[metric] ? [{ topic: inputs[metric].topic, key, value }] : [],
        ),
      );
      try {
        if (messages.length > 0) await producer.send(messages);
        [sent, round] = [sent + messages.length, round + 1];
      } catch (error) {
        if (round === 0) throw error;
        home.log.warn(`The simulators will try again: ${messageOf(error)}`);
      }
      if (round < rounds) await sleepUnlessStopped(Math.max(0, began + interval - Date.now()), stop);
    }
  } finally {
    await producer.close();
  }
  home.log.info(`Sent ${sent} messages.`);
}
