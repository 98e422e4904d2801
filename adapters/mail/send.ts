import { createHash } from 'node:crypto';
import { createTransport } from 'nodemailer';
import type { Failure } from '../../model/notify/notice.js';
import type { TlsFiles } from '../../model/tls-settings.js';
import { tlsOptions, withTlsRemedy } from '../tls/certificates.js';

export interface MailServer {
  url: URL;
  login?: { user: string; pass: string };
  tls?: TlsFiles;
  /** The setting that holds all this, for messages. */
  setting: string;
}

export interface Mail {
  id: string;
  from: string;
  to: string[];
  /** Those of `to` that are left to try. */
  recipients?: string[];
  subject: string;
  text: string;
}

interface SmtpError extends Error {
  response?: string;
  responseCode?: number;
  recipient?: string;
  rejectedErrors?: SmtpError[];
}

const isLasting = ({ responseCode = 0 }: SmtpError) => responseCode >= 500;

/** Gives a function that sends one email over a connection of its own, and says why that failed. */
export function openMail({ url, login, tls, setting }: MailServer) {
  const secure = url.protocol === 'smtps:';
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const transport = createTransport({
    host,
    port: Number(url.port) || (secure ? 465 : 587),
    secure,
    auth: login,
    // A password does not leave this machine unencrypted.
    requireTLS: Boolean(tls || (login && !/^(localhost|127\.[\d.]+|::1)$/.test(host))),
    tls: tlsOptions(`${setting}.tls`, tls),
  });

  function failureOf(errors: SmtpError[]): Failure {
    const said = errors.map(({ response, recipient, message }) =>
      response
        ? `it answered ${response}${recipient ? ` (for ${recipient})` : ''}`
        : `it cannot be reached (${withTlsRemedy(message, `${setting}.tls`)})`,
    );
    const left = errors.flatMap((error) => (isLasting(error) ? [] : (error.recipient ?? [])));
    return {
      error: said.join('; '),
      lasting: errors.every(isLasting),
      recipients: left.length > 0 ? left : undefined,
    };
  }

  return async ({ id, recipients, ...mail }: Mail, signal: AbortSignal): Promise<Failure | null> => {
    const domain = mail.from.replace(/.*@|>$/g, '');
    try {
      const { rejectedErrors } = await transport.sendMail({
        ...mail,
        envelope: { from: mail.from, to: recipients ?? mail.to },
        // The same at every attempt, so that a mailbox can drop a repeat.
        messageId: `<${createHash('sha256').update(id).digest('hex').slice(0, 32)}@${domain}>`,
        headers: { 'Auto-Submitted': 'auto-generated' },
        signal,
      });
      return rejectedErrors?.length ? failureOf(rejectedErrors) : null;
    } catch (error) {
      signal.throwIfAborted();
      return failureOf((error as SmtpError).rejectedErrors ?? [error as SmtpError]);
    }
  };
}
