import type { Client } from '@temporalio/client';
import { temporal } from '../../services/temporal.js';
import type { Home } from '../home.js';
import { connectionOptions } from './connection.js';

const ANSWER_MS = 5000;

/**
 * Asks Temporal on behalf of a page or a report, which is no reason to start the local server or to keep it running.
 * Gives nothing if that is not running, and fails at once if a server cannot be reached.
 */
export async function observeTemporal<T>(
  home: Home,
  ask: (client: Client) => Promise<T>,
  answerMs = ANSWER_MS,
): Promise<T | undefined> {
  const settings = home.config.temporal;
  const port = home.services.running(temporal)?.grpc;
  const address = settings.address ?? (port && `127.0.0.1:${port}`);
  if (!address) return undefined;
  const open = async () => {
    const sdk = await import('@temporalio/client');
    // The default interceptor retries.
    const connection = sdk.Connection.lazy({ ...connectionOptions(address, settings), interceptors: [] });
    return new sdk.Client({ connection, namespace: settings.namespace });
  };
  const client = await home.once(`observer of ${address}`, open, ({ connection }) => connection.close());
  return client.withDeadline(Date.now() + answerMs, () => ask(client));
}
