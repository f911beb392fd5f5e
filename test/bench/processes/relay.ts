import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

// Passes TCP on to a port of loopback, late by half a round trip each way. It reads as fast as bytes come
// and holds all that are under way, so it limits no throughput.

const [port, roundTripMs] = process.argv.slice(2).map(Number);

/** Timers of one length fire in the order in which they were set. */
const later = (action: () => unknown): void => void setTimeout(action, roundTripMs / 2);

function pass(from: Socket, to: Socket): void {
  from.on('data', (bytes) => later(() => to.write(bytes)));
  from.on('end', () => later(() => to.end()));
  from.on('error', () => later(() => to.destroy()));
}

const settings = { allowHalfOpen: true, noDelay: true };
const server = createServer(settings, (near) => {
  const far = connect({ ...settings, host: '127.0.0.1', port });
  pass(near, far);
  pass(far, near);
});
server.listen(0, '127.0.0.1', () =>
  console.error(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`),
);
