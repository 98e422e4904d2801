import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { messageOf } from '../../model/errors.js';
import type { TokenSettings } from '../../model/token-settings.js';
import { jsonIn } from './answers.js';

export const TOKEN_TIMEOUT_MS = 15_000;
/** For a token that does not say when it ends. */
const UNKNOWN_LIFE_MS = 60_000;

/** The OAuth grant of a refresh token, or else of client credentials. */
async function askEndpoint(setting: string, settings: TokenSettings): Promise<string> {
  const { token_url = '', client_id = '', client_secret, refresh_token, scope, audience } = settings;
  const login = client_secret && btoa([client_id, client_secret].map(encodeURIComponent).join(':'));
  const place = `${setting}.token_url (${new URL(token_url).host})`;
  const { status, text } = await fetch(token_url, {
    method: 'POST',
    headers: { ...(login && { authorization: `Basic ${login}` }), accept: 'application/json' },
    body: new URLSearchParams({
      ...(refresh_token
        ? { grant_type: 'refresh_token', refresh_token }
        : { grant_type: 'client_credentials' }),
      ...(!login && { client_id }),
      ...(scope && { scope }),
      ...(audience && { audience }),
    }),
    redirect: 'manual',
    signal: AbortSignal.timeout(TOKEN_TIMEOUT_MS),
  })
    .then(async (response) => ({ status: response.status, text: await response.text() }))
    .catch((error) => {
      throw new Error(`${place} cannot be reached: ${messageOf(error.cause ?? error)}`);
    });
  const { access_token, error } = jsonIn(text);
  if (status === 200 && access_token) return text;
  // Only the error's code, since its description may quote the request.
  const code = typeof error === 'string' && /^\w+$/.test(error) ? ` ${error}` : '';
  throw new Error(
    `${place} answered ${status}${code}, with no token. Check it, client_id, client_secret and ${refresh_token ? 'refresh_token' : 'scope'}`,
  );
}

async function runCommand(setting: string, command: string | string[]): Promise<string> {
  const [program = '', ...args] = typeof command === 'string' ? ['/bin/sh', '-c', command] : command;
  const running = promisify(execFile)(program, args, { timeout: TOKEN_TIMEOUT_MS, killSignal: 'SIGKILL' });
  running.child.stdin?.end();
  // Not the error's own message, which quotes the command and any secret in it.
  const { stdout } = await running.catch(({ killed, code, stderr }) => {
    const said = `${stderr ?? ''}`.trim().split('\n').at(-1)?.slice(0, 200);
    const outcome = killed ? `did not end in ${TOKEN_TIMEOUT_MS / 1000} s` : `failed (${code})`;
    throw new Error(`${setting}.token_command ${outcome}${said ? `: ${said}` : ''}`);
  });
  return stdout.trim();
}

/** From a bare token, or JSON with `access_token` and perhaps `expires_in`. A JWT also says when it ends. */
function tokenIn(setting: string, answer: string): { text: string; lifeMs: number } {
  const { access_token = answer, expires_in } = jsonIn(answer);
  const text = String(access_token);
  if (!/^[\w.~+/-]+=*$/.test(text)) {
    throw new Error(
      `${setting} got no token. A command must print the token alone, or JSON with access_token`,
    );
  }
  const { exp } = jsonIn(Buffer.from(text.split('.')[1] ?? '', 'base64url').toString());
  const lives = [Number(expires_in) * 1000, Number(exp) * 1000 - Date.now()].filter(
    (ms) => !Number.isNaN(ms),
  );
  return { text, lifeMs: lives.length > 0 ? Math.min(...lives) : UNKNOWN_LIFE_MS };
}

/** One token for all of a process's connections, renewed once half of its life has passed. */
export class Tokens {
  static readonly #shared = new WeakMap<TokenSettings, Tokens>();
  #held?: { text: string; renewAt: number; endsAt: number };
  #coming?: Promise<string>;

  private constructor(
    private readonly setting: string,
    private readonly settings: TokenSettings,
  ) {}

  static of(setting: string, settings: TokenSettings): Tokens {
    const tokens = Tokens.#shared.get(settings) ?? new Tokens(setting, settings);
    Tokens.#shared.set(settings, tokens);
    return tokens;
  }

  async current(): Promise<string> {
    const held = this.#held;
    if (held && Date.now() < held.renewAt) return held.text;
    this.#coming ??= this.#renew().finally(() => {
      this.#coming = undefined;
    });
    return this.#coming.catch((error) => {
      // The old one still bridges a short outage of the issuer.
      if (held && Date.now() < held.endsAt) return held.text;
      throw error;
    });
  }

  /** After a server has refused it. */
  forget(): void {
    this.#held = undefined;
  }

  async #renew(): Promise<string> {
    const { setting, settings } = this;
    const { token_command: command } = settings;
    const { text, lifeMs } = tokenIn(
      setting,
      await (command ? runCommand(setting, command) : askEndpoint(setting, settings)),
    );
    this.#held = { text, renewAt: Date.now() + lifeMs / 2, endsAt: Date.now() + lifeMs };
    return text;
  }
}
