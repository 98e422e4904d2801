// What a standard service sends: QuakeML, and the WADL that lists its parameters.
import { Parser } from 'htmlparser2';
import type { EventList, FetchedEvent } from '../../../model/earthquakes/fetch.js';
import { finite, numberOf } from '../../../model/numbers.js';
import { hashOf } from '../../hash.js';
import { RowFault } from '../../text/fields.js';
import { eventIdOf, isQuakeMl, rowOf } from '../reading/formats/quakeml.js';
import { type EventElement, EventSplitter, localName } from '../reading/formats/quakeml-elements.js';
import { keyOf } from './lists.js';

export const BATCH_CHARACTERS = 2 ** 18;

/** The reader resolves no namespace, so any answer's events can stand in this one frame. */
export const NO_EVENTS: EventList = {
  head: '<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2"><eventParameters>\n',
  events: [],
  tail: '</eventParameters></q:quakeml>\n',
};

function fetchedEvent(element: EventElement, document: string, catalogue: string): FetchedEvent {
  const row = rowOf(element, () => {});
  const [start, end] = element.offsets;
  // A closing tag may have white space after its name.
  const text = `${document.slice(start, document.indexOf('>', end - 1) + 1)}\n`;
  const values = row instanceof RowFault ? undefined : row;
  const hash = `${hashOf(values ? JSON.stringify(values) : text)}`;
  const place = {
    time: finite(Date.parse(values?.time ?? '')),
    latitude: finite(numberOf(values?.latitude)),
    longitude: finite(numberOf(values?.longitude)),
  };
  return {
    ...place,
    key: keyOf(catalogue, eventIdOf(element) || hash),
    aliases: [],
    hash,
    text,
    damage: element.fault && `${element.source.slice(0, 120)}: ${element.fault}`,
    isUnplaced: Object.values(place).includes(null) && values?.event_type !== 'not existing',
    updated: finite(Date.parse(values?.updated ?? '')),
    mag: finite(numberOf(values?.mag)),
  };
}

/** A document's events, a batch at a time. It throws an InputError if the document breaks off. */
export function* splitQuakeMl(document: string, catalogue: string): Generator<FetchedEvent[]> {
  if (!isQuakeMl(document.slice(0, BATCH_CHARACTERS))) throw new Error('the answer is not QuakeML');
  const splitter = new EventSplitter();
  for (let at = 0; at < document.length; at += BATCH_CHARACTERS) {
    const batch: FetchedEvent[] = [];
    splitter.push(
      document.slice(at, at + BATCH_CHARACTERS),
      at + BATCH_CHARACTERS >= document.length,
      (one) => batch.push(fetchedEvent(one, document, catalogue)),
    );
    yield batch;
  }
}

/** The parameters that a WADL lists for `query`. Other resources may have more. */
export function queryParameters(wadl: string): Set<string> {
  const [names, resources] = [new Set<string>(), [] as string[]];
  const parser = new Parser(
    {
      onopentag(tag, { path = '', name = '' }) {
        if (localName(tag) === 'resource') resources.push(path);
        if (localName(tag) === 'param' && /(^|\/)query\/?$/.test(resources.at(-1) ?? '')) names.add(name);
      },
      onclosetag: (tag) => void (localName(tag) === 'resource' && resources.pop()),
    },
    { xmlMode: true },
  );
  parser.end(wadl);
  return names;
}
