import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { packagePath } from '../../adapters/files/package-path.js';
import { atEnd } from './homes.js';
import { runPython } from './kafka.js';

export const schemaFile = (name = '') => packagePath('test/fixtures/schemas', name);

/** Clients register Protobuf as a compiled descriptor, which starts with its file's name. A registry serves it as text. */
function protoText(descriptor) {
  const bytes = Buffer.from(descriptor, 'base64');
  return readFileSync(schemaFile(bytes.toString('utf8', 2, 2 + bytes[1])), 'utf8');
}

const BUILT_IN = /^(google\/protobuf|google\/type|confluent)\//;
const fault = (status, error_code, message) => [status, { error_code, message }];

/** A subject's context, which is empty for the default one, and its name there. */
function split(subject) {
  const [, context = '', name] = /^(:\.[^:]*:)?(.*)$/.exec(subject);
  return [context === ':.:' ? '' : context, name];
}

/**
 * Stands in for Confluent's schema registry, with its login, its error codes, its contexts and its habit of leaving
 * AVRO unsaid. Set `older` for one that names no subject in its answers and finds an id only under a subject that has it.
 */
export async function schemaRegistry(tls = undefined) {
  const login = { username: 'KEY', password: 'se:cr/et+é' };
  const authorization = `Basic ${Buffer.from(`${login.username}:${login.password}`).toString('base64')}`;
  const versions = [];
  const registry = { down: false, older: false, asked: [], login, register };
  const inContext = (context) => versions.filter(({ subject }) => split(subject)[0] === context);
  const versionOf = (subject, version) =>
    versions.find((one) => one.subject === split(subject).join('') && one.version === Number(version));

  /** Gives the new version, with an id that is counted within the subject's context. */
  function register(subject, { schema, schemaType = 'AVRO', references = [] }) {
    const [context] = split(subject);
    for (const one of references) {
      if (!versionOf(split(one.subject)[0] ? one.subject : context + one.subject, one.version))
        throw new Error(`No schema reference found for subject ${one.subject}`);
    }
    for (const [, name] of schemaType === 'PROTOBUF' ? schema.matchAll(/^\s*import .*?"(.+?)"/gm) : []) {
      if (!BUILT_IN.test(name) && !references.some((one) => one.name === name))
        throw new Error(`${name} is imported, and is no reference`);
    }
    const same = inContext(context).filter((one) => one.schema === schema);
    const known = same.find((one) => one.subject === subject);
    if (known) return known;
    versions.push({
      subject,
      version: versions.filter((one) => one.subject === subject).length + 1,
      id: same[0]?.id ?? Math.max(0, ...inContext(context).map(({ id }) => id)) + 1,
      schema,
      ...(schemaType !== 'AVRO' && { schemaType }),
      ...(references.length > 0 && { references }),
    });
    return versions.at(-1);
  }

  /** Under the subject, then under its name in each other context, then anywhere in the default context. */
  function withId(id, subject) {
    const [context, name] = split(subject ?? '');
    const find = (among) => among.find((one) => one.id === Number(id));
    if (!name) return find(inContext(context));
    const named = find(inContext(context).filter((one) => one.subject === context + name));
    if (named || context) return named;
    const elsewhere = find(versions.filter((one) => split(one.subject)[1] === name));
    return elsewhere ?? (registry.older ? undefined : find(inContext('')));
  }

  async function answer(request) {
    if (request.headers.authorization !== authorization) return fault(401, 401, 'Unauthorized');
    const { pathname, searchParams } = new URL(request.url, 'http://localhost');
    const [, collection, name, ...rest] = pathname.split('/').map(decodeURIComponent);
    if (collection === 'schemas' && name === 'ids') {
      const found = withId(rest[0], searchParams.get('subject'));
      if (!found) return fault(404, 40403, 'Schema not found');
      const { subject, version, id: _, ...schema } = found;
      if (rest[1] === 'versions') return [200, [{ subject, version }]];
      return [200, searchParams.has('subject') && !registry.older ? { subject, version, ...schema } : schema];
    }
    if (collection !== 'subjects') return fault(404, 404, 'HTTP 404 Not Found');
    if (request.method === 'POST') {
      const given = JSON.parse(Buffer.concat(await request.toArray()));
      if (given.schemaType === 'PROTOBUF') given.schema = protoText(given.schema);
      return [200, register(name, given)];
    }
    const found = rest[0] === 'versions' && versionOf(name, rest[1]);
    return found ? [200, found] : fault(404, 40401, 'Subject not found');
  }

  const server = (tls ? createTlsServer : createServer)(tls ?? {}, async (request, response) => {
    registry.asked.push(request.url);
    if (registry.down) return request.socket.destroy();
    const [status, body] = await answer(request).catch((error) => fault(422, 42201, error.message));
    response
      .writeHead(status, { 'content-type': 'application/vnd.schemaregistry.v1+json' })
      .end(JSON.stringify(body));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  atEnd(() => server.close());
  const url = `${tls ? 'https://localhost' : 'http://127.0.0.1'}:${server.address().port}`;
  return Object.assign(registry, { settings: { url, ...login } });
}

/** The messages of kafka/frame.py by name, as Confluent's own serializers frame them for this registry. */
export async function framedMessages({ settings: { url, username, password } }) {
  const printed = await runPython('frame.py', url, `${username}:${password}`, schemaFile());
  const framed = Object.entries(JSON.parse(/^\{.*\}$/m.exec(printed)[0]));
  return Object.fromEntries(framed.map(([name, text]) => [name, Buffer.from(text, 'base64')]));
}
