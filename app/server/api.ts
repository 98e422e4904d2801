import type {
  FastifyBaseLogger,
  FastifyInstance,
  FastifyRequest,
  FastifySchema,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { encodeCursor, fault, type Page } from '../../model/api/parameters.js';

/** Fastify, with each route's request and reply typed by its zod schemas. */
export type Api = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** A route's responses: its own, and the error that any route may give. */
export const answers = <Body>(body: Body) => ({ 200: body, default: fault });

/** A route's options. `request` holds the schemas of its parameters. */
export const described = <Body, Request extends FastifySchema>(
  summary: string,
  body: Body,
  request = {} as Request,
) => ({
  schema: { summary, ...request, response: answers(body) },
});

/** A page as it is sent. The next page's path keeps the request's filters. */
export function paged<Row>(request: FastifyRequest, { rows, cursor }: Page<Row>) {
  if (!cursor) return { data: rows, next: null };
  const url = new URL(request.url, 'http://localhost');
  url.searchParams.set('cursor', encodeCursor(cursor));
  return { data: rows, next: url.pathname + url.search };
}
