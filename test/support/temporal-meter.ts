import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createSecureServer } from 'node:http2';
import { atEnd } from './homes.js';

const BILLED_CALLS =
  /^(RecordActivityTaskHeartbeat|(Start|Signal|SignalWithStart|Update)WorkflowExecution|QueryWorkflow)/;

/**
 * A proxy to a Temporal server that wants TLS and an API key, and lists what Temporal Cloud would bill as `{ at, name }`:
 * heartbeats, signals, queries, starts of workflows and each attempt at an activity. Our workflows set no timers.
 */
export async function temporalMeter(address, { cert, key }, apiKey) {
  const sessions = [];
  /** The server retires a connection after five minutes. */
  function upstream() {
    if (!sessions[0] || sessions[0].closed || sessions[0].destroyed)
      sessions.unshift(connect(`http://${address}`).on('error', () => {}));
    return sessions[0];
  }
  const actions = [];
  const bill = (name) => actions.push({ at: Date.now(), name });
  const proxy = createSecureServer({ cert: readFileSync(cert), key: readFileSync(key) });
  proxy.on('stream', (stream, headers) => {
    stream.on('error', () => {});
    if (headers.authorization !== `Bearer ${apiKey}`)
      return stream.respond({ 'content-type': 'application/grpc', 'grpc-status': 16 }, { endStream: true });
    const method = headers[':path'].split('/').at(-1);
    if (BILLED_CALLS.test(method)) bill(method);

    const call = upstream()
      .request({ ...headers, ':scheme': 'http' })
      .on('error', () => stream.destroy());
    const reply = [];
    let trailers = {};
    stream.on('close', () => call.close(8)).pipe(call);
    call.on('trailers', (sent) => {
      trailers = sent;
    });
    call.on('response', (sent) => {
      if (stream.destroyed) return;
      if (sent['grpc-status']) return stream.respond(sent, { endStream: true });
      stream.respond(sent, { waitForTrailers: true });
      call
        .on('data', (chunk) => reply.push(chunk))
        .pipe(stream.on('wantTrailers', () => stream.sendTrailers(trailers)));
      call.on('end', () => {
        // A poll that found no task gets an empty message.
        if (method === 'PollActivityTaskQueue' && Buffer.concat(reply).length > 100) bill('activity');
      });
    });
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => {
    proxy.close();
    for (const session of sessions) session.destroy();
  });
  return { actions, address: `localhost:${proxy.address().port}` };
}
