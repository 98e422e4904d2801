import { useEffect, useState } from 'preact/hooks';
import type { Parsed } from '../../../model/api/parameters.js';
import type { SensorEvent } from '../../../model/api/sensors.js';
import { reload } from '../loading.js';

export const REFRESH_MS = 2000;
/** A server that hangs must not leave the page saying "Live". */
export const ANSWER_MS = 10_000;
/** The API's greatest `limit`. */
export const MOST_ROWS = 10_000;

const RETRY_MS = 2000;

/** Follows the event stream. Each alert or change of status reloads the page's data, and an alert is announced. */
export function useLive(): { connected: boolean; news: string } {
  const [connected, setConnected] = useState(false);
  const [news, setNews] = useState('');
  useEffect(() => {
    let stream: EventSource | undefined;
    function connect() {
      stream = new EventSource(new URL('/api/v1/events?kinds=alert,status', location.origin));
      stream.onopen = () => {
        setConnected(true);
        reload();
      };
      stream.onerror = () => setConnected(false);
      stream.onmessage = ({ data }) => {
        const event: Parsed<SensorEvent> = JSON.parse(data);
        if (event.kind === 'alert') {
          setNews(
            `${event.sensor}: ${event.message}${event.state === 'closed' ? ` (${event.reason ?? 'cleared'})` : ''}`,
          );
        }
        reload();
      };
    }
    // A browser has six connections to a server, so hidden tabs let theirs go. It gives up by itself after a 503.
    function tend() {
      if (document.hidden) stream?.close();
      else if (!stream || stream.readyState === EventSource.CLOSED) connect();
    }
    tend();
    const timer = setInterval(tend, RETRY_MS);
    return () => {
      clearInterval(timer);
      stream?.close();
    };
  }, []);
  return { connected, news };
}
