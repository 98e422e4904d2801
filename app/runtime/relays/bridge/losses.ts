import type { Logger } from '../../log.js';
import type { LinkReporter } from '../link-reporter.js';

const FIRST_MS = 1000;
const THEN_MS = 60_000;

/** Counts the messages that are given up. The log gets the first soon, and then a sum every minute. */
export class Losses {
  readonly #untold = new Map<string, number>();
  #toldAt = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly name: string,
    private readonly link: LinkReporter,
    private readonly log: Logger,
  ) {}

  add(count: number, why: string): void {
    if (count === 0) return;
    this.link.lose(count);
    this.#untold.set(why, (this.#untold.get(why) ?? 0) + count);
    this.#timer ??= setTimeout(() => this.tell(), Math.max(FIRST_MS, this.#toldAt + THEN_MS - Date.now()));
  }

  tell(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const [why, count] of this.#untold) {
      this.log.warn(`${this.name} lost messages (${count}). ${why}`);
      this.#toldAt = Date.now();
    }
    this.#untold.clear();
  }
}
