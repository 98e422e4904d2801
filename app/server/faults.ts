import type { FastifyError, FastifyReply, FastifyRequest, FastifySchemaValidationError } from 'fastify';
import { messageOf, UnknownName } from '../../model/errors.js';
import { hideSecrets } from '../../model/secrets.js';
import type { Logger } from '../runtime/log.js';

/** A request that cannot be answered as it is. */
export class Refusal extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
    readonly parameter?: string,
  ) {
    super(parameter === undefined ? message : `${parameter}: ${message}`);
  }
}

export function refuseParameters([issue]: FastifySchemaValidationError[]): Refusal {
  if (issue?.keyword === 'unrecognized_keys') {
    const [name] = issue.params.keys as string[];
    return new Refusal(400, 'is not a parameter of this route; /api/v1/openapi.json lists them', name);
  }
  return new Refusal(400, issue?.message ?? 'is not valid', issue?.instancePath.split('/')[1] || undefined);
}

const QUIET_MS = 60_000;

/** Answers every error as JSON. An open dashboard asks again and again, so an outage is logged once a minute. */
export function answerFaults(log: Logger) {
  let last = { error: '', at: 0 };
  return (thrown: FastifyError | Refusal, request: FastifyRequest, reply: FastifyReply) => {
    const fault = thrown instanceof UnknownName ? new Refusal(400, thrown.message, thrown.parameter) : thrown;
    const error = hideSecrets(messageOf(fault));
    const { statusCode = 500 } = fault;
    if (statusCode < 500) {
      const parameter = fault instanceof Refusal ? fault.parameter : undefined;
      return reply.code(statusCode).send({ error, parameter });
    }
    if (error !== last.error || Date.now() - last.at > QUIET_MS) {
      log.warn(`${request.method} ${request.routeOptions.url} failed: ${error}`);
      last = { error, at: Date.now() };
    }
    return reply
      .code(503)
      .send({ error: `${error.replace(/\.$/, '')}. See what is down with: quakeline doctor` });
  };
}
