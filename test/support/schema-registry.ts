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

/** Stands in for Confluent's schema registry, with its login, its error codes and its habit of leaving AVRO unsaid. */
export async function schemaRegistry(tls = undefined) {
  const login = { username: 'KEY', password: 'se:cr/et+é' };
  const authorization = `Basic ${Buffer.from(`${login.username}:${login.password}`).toString('base64')}`;
  const [schemas, subjects] = [[], new Map()];
  const registry = { down: false, asked: [], login };

  function register(subject, { schema, schemaType = 'AVRO', references }) {
    const stored = {
      schema: schemaType === 'PROTOBUF' ? protoText(schema) : schema,
      ...(schemaType !== 'AVRO' && { schemaType }),
      ...(references?.length > 0 && { references }),
    };
    const id = schemas.findIndex((one) => one.schema === stored.schema) + 1 || schemas.push(stored);
    subjects.set(subject, { subject, version: 1, id, ...stored });
    return subjects.get(subject);
  }

  async function answer(request) {
    if (request.headers.authorization !== authorization)
      return [401, { error_code: 401, message: 'Unauthorized' }];
    const [, collection, name, ...rest] = request.url.split('?')[0].split('/').map(decodeURIComponent);
    if (collection === 'schemas' && name === 'ids') {
      const found = schemas[rest[0] - 1];
      return found ? [200, found] : [404, { error_code: 40403, message: 'Schema not found' }];
    }
    if (collection !== 'subjects') return [404, { error_code: 404, message: 'HTTP 404 Not Found' }];
    if (request.method === 'POST')
      return [200, register(name, JSON.parse(Buffer.concat(await request.toArray())))];
    const found = rest.join('/') === 'versions/1' && subjects.get(name);
    return found ? [200, found] : [404, { error_code: 40401, message: 'Subject not found' }];
  }

  const server = (tls ? createTlsServer : createServer)(tls ?? {}, async (request, response) => {
    registry.asked.push(request.url);
    if (registry.down) return request.socket.destroy();
    const [status, body] = await answer(request);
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
