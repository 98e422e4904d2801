import { createHash } from 'node:crypto';
import { hostname as ownName } from 'node:os';
import { domainToASCII } from 'node:url';
import { createTransport } from 'nodemailer';
import { isLoopback } from '../../model/http-settings.js';
import type { Failure } from '../../model/notify/notice.js';
import type { TlsFiles } from '../../model/tls-settings.js';
import type { TokenSettings } from '../../model/token-settings.js';
import { Tokens } from '../http/tokens.js';
import { tlsOptions, withTlsRemedy } from '../tls/certificates.js';

interface MailServer {
  url: URL;
  login?: { user: string; pass: string };
  /** Its token takes the place of the password. */
  oauth2?: TokenSettings;
  tls?: TlsFiles;
  /** The name to greet the server with. */
  hostname?: string;
  /** The setting that holds all this, for messages. */
  setting: string;
}

interface Mail {
  id: string;
  from: string;
  to: string[];
  /** Those of `to` that are left to try. */
  recipients?: string[];
  subject: string;
  text: string;
}

interface SmtpError extends Error {
  code?: string;
  command?: string;
  response?: string;
  responseCode?: number;
  recipient?: string;
  rejectedErrors?: SmtpError[];
}

/** Some servers say only after the text that this account may not send. */
const OF_THE_ACCOUNT = /send ?as|sender|sending|verif|authenticat|authori[sz]|permission|relay|quota/i;

const isFinal = ({ responseCode = 0 }: SmtpError) => responseCode >= 500;

/** `reachedSome` says that others of its recipients have the email, for whom a wrong address must not hold up the next. */
function faultOf(errors: SmtpError[], reachedSome: boolean): Failure['fault'] {
  const [{ command = '', response = '' }] = errors as [SmtpError];
  if (!['RCPT TO', 'DATA'].includes(command)) return 'destination';
  if (!errors.every(isFinal)) return undefined;
  return reachedSome || (command === 'DATA' && !OF_THE_ACCOUNT.test(response)) ? 'message' : 'destination';
}

/** Relays turn away a greeting that is no public name, and most containers and laptops have none. */
function greetingFor(domain: string): string {
  const own = ownName();
  return /\.(?!(local|localdomain|lan|internal)$)[a-z]+$/i.test(own) ? own : domainToASCII(domain);
}

/** Gives a function that sends one email over a connection of its own, and says why that failed. */
export function openMail({ url, login, oauth2, tls, hostname, setting }: MailServer) {
  const secure = url.protocol === 'smtps:';
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const tokens = oauth2 && Tokens.of(`${setting}.oauth2`, oauth2);
  const server = {
    host,
    port: Number(url.port) || (secure ? 465 : 587),
    secure,
    // A password or a token does not leave this machine unencrypted.
    requireTLS: Boolean(tls || (login && !isLoopback(host))),
    tls: tlsOptions(`${setting}.tls`, tls),
  };

  function failureOf(errors: SmtpError[], reachedSome: boolean, token?: string): Failure {
    const said = errors.map(({ response, recipient, message }) =>
      response
        ? `it answered ${token ? response.replaceAll(token, '***') : response}${recipient ? ` (for ${recipient})` : ''}`
        : `it cannot be reached (${withTlsRemedy(message, `${setting}.tls`)})`,
    );
    const left = errors.flatMap((error) => (isFinal(error) ? [] : (error.recipient ?? [])));
    return {
      error: said.join('; '),
      fault: faultOf(errors, reachedSome),
      recipients: reachedSome && left.length > 0 ? left : undefined,
    };
  }

  return async ({ id, recipients, ...mail }: Mail, signal: AbortSignal): Promise<Failure | null> => {
    const domain = mail.from.replace(/.*@|>$/g, '');
    const token = await tokens?.current().catch((error: Error) => error);
    if (token instanceof Error) return { error: token.message, fault: 'destination' };
    const auth = token ? { type: 'OAuth2' as const, user: login?.user, accessToken: token } : login;
    try {
      const transport = createTransport({ ...server, auth, name: hostname ?? greetingFor(domain) });
      const { rejectedErrors } = await transport.sendMail({
        ...mail,
        envelope: { from: mail.from, to: recipients ?? mail.to },
        // The same at every attempt, so that a mailbox can drop a duplicate.
        messageId: `<${createHash('sha256').update(id).digest('hex').slice(0, 32)}@${domain}>`,
        headers: { 'Auto-Submitted': 'auto-generated' },
        signal,
      });
      return rejectedErrors?.length ? failureOf(rejectedErrors, true) : null;
    } catch (thrown) {
      signal.throwIfAborted();
      const error = thrown as SmtpError;
      if (error.code === 'EAUTH') tokens?.forget();
      return failureOf(error.rejectedErrors ?? [error], Boolean(recipients && error.rejectedErrors), token);
    }
  };
}
