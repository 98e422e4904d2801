import { type ComponentChildren, createContext } from 'preact';
import { useContext, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { type ApiError, apiPath, given, reload, request } from '../loading.js';
import { remember } from '../storage.js';

const DURATIONS = { '15m': '15 minutes', '1h': '1 hour', '2h': '2 hours', '8h': '8 hours', '24h': '1 day' };
const VERBS = { ack: 'Acknowledge', mute: 'Mute', unmute: 'Unmute' };
const EFFECTS = {
  ack: 'This stops reminders and escalation. An alert stays open until it clears.',
  mute: 'Alerts are still recorded, but nobody is told.',
  unmute: 'This also lifts any narrower mute within it.',
};
const CLOSED = 'Nothing was acknowledged, as it has closed meanwhile. A new alert may have taken its place.';

interface Act {
  verb: keyof typeof VERBS;
  /** What it applies to, in words. */
  what: string;
  scope: { episodes: string[] } | { pipeline: string; sensor?: string; rule?: string };
}

/** Absent when the server takes no writes. */
const Ask = createContext<((act: Act) => void) | undefined>(undefined);

/** Asks about the act as it is at the click, so that an alert which opens meanwhile is not acknowledged unseen. */
export function ActButton({ children, ...act }: Act & { children?: ComponentChildren }) {
  const ask = useContext(Ask);
  if (!ask) return null;
  return (
    <button type="button" onClick={() => ask(act)}>
      {children ?? VERBS[act.verb]}
    </button>
  );
}

export const ReadOnlyHint = () =>
  useContext(Ask) ? null : (
    <p class="note">
      To acknowledge and mute here, set <code>http.write_token</code>.
    </p>
  );

interface FormProps {
  act: Act;
  token: string;
  keepToken(token: string): void;
  close(): void;
}

function ActForm({ act: { verb, what, scope }, token, keepToken, close }: FormProps) {
  const dialog = useRef<HTMLDialogElement>(null);
  const [error, setError] = useState<ApiError>();
  const sending = useRef(false);
  useLayoutEffect(() => dialog.current?.showModal(), []);

  async function submit(event: SubmitEvent) {
    event.preventDefault();
    if (sending.current) return;
    sending.current = true;
    const typed = Object.fromEntries(new FormData(event.currentTarget as HTMLFormElement));
    const { token: offered = token, ...fields } = typed as Record<string, string>;
    remember('sessionStorage', 'name', fields.by);
    try {
      const { data } = await request(apiPath(verb), {
        method: 'POST',
        headers: { authorization: `Bearer ${offered.trim()}`, 'content-type': 'application/json' },
        body: JSON.stringify({ ...scope, ...Object.fromEntries(given(fields)) }),
      });
      keepToken(offered);
      if (verb === 'ack' && data.length === 0) throw new Error(CLOSED);
      dialog.current?.close();
      reload();
    } catch (fault) {
      if ([401, 403].includes((fault as ApiError).status ?? 0)) keepToken('');
      setError(fault as ApiError);
    }
    sending.current = false;
  }
  return (
    <dialog ref={dialog} onClose={close} aria-label={VERBS[verb]}>
      <form class="card" onSubmit={submit}>
        <h2>{`${VERBS[verb]} ${what}`}</h2>
        <p class="note">{EFFECTS[verb]}</p>
        <label class="field">
          Your name{' '}
          <input
            name="by"
            autocomplete="username"
            required
            defaultValue={remember('sessionStorage', 'name')}
          />
        </label>
        {!token && (
          <label class="field">
            Write token{' '}
            <input name="token" type="password" autocomplete="current-password" required pattern="[ -~]+" />
          </label>
        )}
        <label class="field">
          Reason <input name="note" autocomplete="off" />
        </label>
        {verb === 'mute' && (
          <label class="field">
            For
            <select name="for">
              {Object.entries(DURATIONS).map(([value, label]) => (
                <option key={value} value={value}>
                  {label}
                </option>
              ))}
            </select>
          </label>
        )}
        {error && (
          <p class="failure" role="alert">
            {error.message}
          </p>
        )}
        <div class="actions">
          <button type="submit" class="primary">
            {VERBS[verb]}
          </button>
          <button type="button" onClick={() => dialog.current?.close()}>
            Cancel
          </button>
        </div>
      </form>
    </dialog>
  );
}

/** Lets the buttons within it write, if the server allows that. */
export function Writing({ allowed, children }: { allowed: boolean; children: ComponentChildren }) {
  const [act, setAct] = useState<Act>();
  const [token, setToken] = useState(() => remember('sessionStorage', 'write-token'));
  const keepToken = (value: string) => setToken(remember('sessionStorage', 'write-token', value));
  // The demo's link has the token in its fragment, which a browser sends to no server.
  useLayoutEffect(() => {
    const linked = new URLSearchParams(location.hash.slice(1)).get('write_token');
    if (!linked) return;
    keepToken(linked);
    history.replaceState(history.state, '', location.pathname + location.search);
  });
  return (
    <Ask.Provider value={allowed ? setAct : undefined}>
      {children}
      {act && <ActForm act={act} token={token} keepToken={keepToken} close={() => setAct(undefined)} />}
    </Ask.Provider>
  );
}
