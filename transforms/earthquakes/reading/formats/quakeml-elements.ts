import { Parser } from 'htmlparser2';
import { InputError } from '../../../../model/errors.js';
import { MAX_EVENT_LENGTH, MAX_REJECT_TEXT, MAX_XML_DEPTH } from '../limits.js';

/** An element's values by their path within it, such as `depth/value`, and its attributes as `@name`. */
export type Values = Map<string, string>;

export interface EventElement {
  line: number;
  source: string;
  /** Where it starts and ends in the document. */
  offsets: [number, number];
  fault?: string;
  own: Values;
  origin: Values[];
  magnitude: Values[];
  description: Values[];
}

/** The children of an event that are kept. Its picks and amplitudes, which may be most of a file, are not. */
const CHILDREN = /^(origin|magnitude|description)$/;
const OWN = /^(type|preferredOriginID|preferredMagnitudeID|creationInfo)$/;
const UNREAD = /^(arrival|comment|stationMagnitudeContribution)$/;
/** What keeping a value costs beside its text, so that empty ones count towards the limit too. */
const OVERHEAD = 20;

export const localName = (name: string) => name.slice(name.indexOf(':') + 1);

/** The parser mends bad nesting without a word. This one tells of a closing tag that it passed over. */
class WatchfulParser extends Parser {
  onTagEnd = () => {};
  override onclosetag(start: number, end: number): void {
    super.onclosetag(start, end);
    this.onTagEnd();
  }
}

/**
 * Cuts the events out of QuakeML without holding the document. The parser reads no DTD, so an entity other than
 * XML's own five stays as it is written, and nothing outside the file is opened.
 */
export class EventSplitter {
  private readonly parser = new WatchfulParser(
    {
      onopentagname: () => {
        this.tagStart = this.parser.startIndex;
      },
      onopentag: (name, attributes) => this.open(name, attributes),
      ontext: (text) => this.addText(text),
      onclosetag: (name, implied) => this.close(name, implied),
    },
    { xmlMode: true },
  );
  private visit: (event: EventElement) => void = () => {};
  /** The open elements. `path` is where one's text is kept in `values`; those that are not read have neither. */
  private readonly stack: { name: string; end: number; values?: Values; path?: string }[] = [];
  private text = '';
  private hasClosed = false;
  /** Where the opening tag that is being read starts. The parser's own index moves on to its attributes. */
  private tagStart: number | undefined;

  private event: EventElement | undefined;
  private eventDepth = 0;
  private prefix = '';
  private held = 0;

  /** The input from `offset` on, which is on `line`. It starts at the open event until that has its `source`. */
  private window = '';
  private offset = 0;
  private line = 1;

  constructor() {
    this.parser.onTagEnd = () => {
      if (!this.hasClosed) this.damage('a closing tag has no opening one');
      this.hasClosed = false;
    };
  }

  push(chunk: string, last: boolean, visit: (event: EventElement) => void): void {
    const { parser } = this;
    this.visit = visit;
    this.window += chunk;
    if (chunk) parser.write(chunk);
    if (this.event && this.window.length >= MAX_REJECT_TEXT)
      this.event.source ||= this.window.slice(0, MAX_REJECT_TEXT);
    if (!this.event || this.event.source) this.advance(this.tagStart ?? parser.startIndex);
    if (this.window.length > MAX_EVENT_LENGTH) throw this.tooLong('a tag or comment', this.line);
    if (last && (this.stack.length > 0 || this.window.includes('<'))) {
      this.advance(this.offset + this.window.trimEnd().length);
      throw new InputError(`the XML is cut short or has an unclosed quote or tag (line ${this.line})`);
    }
  }

  private open(name: string, attributes: Record<string, string>): void {
    const { stack, parser } = this;
    this.tagStart = undefined;
    if (stack.length === MAX_XML_DEPTH) {
      this.advance(parser.startIndex);
      throw new InputError(`line ${this.line} is nested deeper than the limit of ${MAX_XML_DEPTH} elements`);
    }
    const parent = stack.at(-1);
    const local = localName(name);
    const prefix = name.slice(0, -local.length);
    const isListed = parent !== undefined && localName(parent.name) === 'eventParameters';
    const element: (typeof stack)[number] = { name, end: parser.endIndex };
    this.text = '';

    if (
      (local === 'event' && (isListed || !this.event || prefix === this.prefix)) ||
      (local === 'origin' && isListed)
    ) {
      this.damage('the event is not closed');
      this.finish(parser.startIndex);
      element.values = this.begin(prefix).own;
      if (local === 'origin') this.damage('the origin is not within an event');
    } else if (this.event && parent?.values && (prefix === this.prefix || !prefix) && !UNREAD.test(local)) {
      // Another prefix is an agency's extension, whose names may be the same as QuakeML's.
      const isChild = stack.length === this.eventDepth + 1;
      if (isChild && CHILDREN.test(local)) {
        element.values = new Map();
        this.event[local as 'origin'].push(element.values);
        this.hold(0);
      } else if (!isChild || OWN.test(local)) {
        element.values = parent.values;
        element.path = parent.path ? `${parent.path}/${local}` : local;
      }
    }
    if (element.values && !element.path) {
      for (const [key, value] of Object.entries(attributes))
        this.keep(element.values, `@${localName(key)}`, value);
    }
    stack.push(element);
  }

  private addText(text: string): void {
    if (!this.stack.at(-1)?.path) return;
    this.text += text;
    this.hold(text.length - OVERHEAD);
  }

  private close(name: string, implied: boolean): void {
    const { values, path, end } = this.stack.pop() ?? {};
    const isSelfClosing = end === this.parser.endIndex;
    this.hasClosed = !isSelfClosing;
    if (implied && !isSelfClosing) this.damage(`<${name.slice(0, 60)}> is not closed`);
    if (values && path) this.keep(values, path, this.text);
    this.text = '';
    if (this.stack.length === this.eventDepth) this.finish(this.parser.endIndex + 1);
  }

  private begin(prefix: string): EventElement {
    this.advance(this.parser.startIndex);
    this.advance(this.offset + this.window.indexOf('<'));
    this.eventDepth = this.stack.length;
    this.prefix = prefix;
    this.held = 0;
    this.event = {
      line: this.line,
      source: '',
      offsets: [this.offset, this.offset],
      own: new Map(),
      origin: [],
      magnitude: [],
      description: [],
    };
    return this.event;
  }

  private finish(end: number): void {
    const { event } = this;
    if (!event) return;
    event.offsets[1] = end;
    event.source = (event.source || this.window)
      .slice(0, Math.min(end - event.offsets[0], MAX_REJECT_TEXT))
      .trimEnd();
    this.event = undefined;
    this.visit(event);
  }

  private keep(values: Values, path: string, text: string): void {
    const value = text.trim();
    if (!value || values.has(path)) return;
    values.set(path, value);
    this.hold(path.length);
  }

  private hold(characters: number): void {
    this.held += characters + OVERHEAD;
    if (this.held > MAX_EVENT_LENGTH) throw this.tooLong('the event', this.event?.line ?? this.line);
  }

  private damage(cause: string): void {
    if (this.event) this.event.fault ??= cause;
  }

  private advance(to: number): void {
    const passed = this.window.slice(0, Math.max(to - this.offset, 0));
    for (let at = passed.indexOf('\n'); at >= 0; at = passed.indexOf('\n', at + 1)) this.line++;
    this.window = this.window.slice(passed.length);
    this.offset += passed.length;
  }

  private tooLong(what: string, line: number): InputError {
    return new InputError(
      `${what} at line ${line} is longer than the limit of ${MAX_EVENT_LENGTH} characters`,
    );
  }
}
