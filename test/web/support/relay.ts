import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** Stands before a server on loopback, and keeps every byte sent to it. The browser's own record omits blobs. */
export async function recordingRelay(target: string) {
  const heard = new Map<Socket, Buffer[]>();
  const relay = createServer((client) => {
    const pieces: Buffer[] = [];
    heard.set(client, pieces);
    const upstream = connect(Number(new URL(target).port), '127.0.0.1');
    client.on('data', (piece) => pieces.push(piece));
    for (const socket of [client, upstream]) socket.on('error', () => {});
    client.on('close', () => upstream.destroy());
    client.pipe(upstream).pipe(client);
  }).listen(0, '127.0.0.1');
  await once(relay, 'listening');
  return {
    url: `http://127.0.0.1:${(relay.address() as AddressInfo).port}`,
    heard: () => Buffer.concat([...heard.values()].flat()).toString('latin1'),
    close() {
      relay.close();
    },
  };
}
