import { InputError } from '../../../../model/errors.js';

const KEY = /"([^"]*)"\s*:\s*$/;

/** Cuts the features out of collections, or out of a sequence of features, without holding the document. */
export class FeatureSplitter {
  private text = '';
  private at = 0;
  private line = 1;
  private depth = 0;
  private inString = false;
  /** The depth of the open collection's features, and 0 outside one. */
  private featureDepth = 0;
  private key = '';
  /** Where the open feature starts, or the open top-level object, or what follows a collection's features. */
  private start = -1;
  private startLine = 0;
  /** The open collection, as far as the start of its features. */
  private opening = '';

  /**
   * `onCollection` is given each collection without its features. With `anyList`, each outermost array is a
   * collection, whatever its key and depth.
   */
  constructor(
    private readonly limit: number,
    private readonly options: { onCollection?: (json: string) => void; anyList?: boolean } = {},
  ) {}

  push(chunk: string, last: boolean, visit: (json: string, line: number, key: string) => void): void {
    const text = [this.text, chunk].join('');
    let at = this.at;
    for (; at < text.length; at++) {
      const char = text[at];
      if (char === '\n') {
        this.line++;
      } else if (this.inString) {
        if (char === '\\') at++;
        else if (char === '"') this.inString = false;
      } else if (char === '"') {
        this.inString = true;
      } else if (char === '{' || char === '[') {
        if (this.depth === this.featureDepth) {
          this.start = at;
          this.startLine = this.line;
        }
        if (this.featureDepth === 0 && this.start >= 0 && this.opensCollection(text, at)) {
          this.featureDepth = this.depth + 1;
          this.opening = text.slice(this.start, at + 1);
          this.start = -1;
        }
        this.depth++;
      } else if (char === '}' || char === ']') {
        this.depth--;
        if (this.featureDepth > 0 && this.depth < this.featureDepth) {
          this.featureDepth = 0;
          this.start = at;
        }
        if (this.start >= 0 && this.depth === this.featureDepth) {
          const json = text.slice(this.start, at + 1);
          if (this.featureDepth > 0) visit(json, this.startLine, this.key);
          else if (this.opening) this.options.onCollection?.(this.opening + json);
          else visit(json, this.startLine, '');
          if (this.featureDepth === 0) this.opening = '';
          this.start = -1;
        }
      }
    }
    const keep = this.start < 0 ? text.length : this.start;
    this.text = text.slice(keep);
    this.at = at - keep;
    if (this.start >= 0) this.start = 0;
    if (this.text.length > this.limit) {
      throw new InputError(
        `the feature at line ${this.startLine} is longer than the limit of ${this.limit} characters`,
      );
    }
    if (last && (this.depth !== 0 || this.inString)) {
      throw new InputError(`the JSON is cut short or has an unclosed quote or bracket (line ${this.line})`);
    }
  }

  private opensCollection(text: string, at: number): boolean {
    const { anyList } = this.options;
    if (anyList ? text[at] !== '[' : this.depth !== 1) return false;
    this.key = KEY.exec(text.slice(Math.max(at - 100, 0), at))?.[1] ?? '';
    return anyList || this.key === 'features';
  }
}
