// A bare MQTT subscriber, which acknowledges each message at once and keeps none. Arguments: URL, filter, round size.
import { connectAsync } from 'mqtt';

const [url, filter, round] = process.argv.slice(2);
const client = await connectAsync(url);
client.stream.setNoDelay();
let count = 0;
client.on('message', () => ++count % Number(round) === 0 && console.log(`received ${count}`));
await client.subscribeAsync(filter, { qos: 1 });
console.log('subscribed');
