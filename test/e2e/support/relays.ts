import { once } from 'node:events';
import { createServer as createHttpServer, type RequestListener } from 'node:http';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** Listens on loopback until the test ends. Gives `127.0.0.1:PORT`. */
export async function listen(server: Server): Promise<string> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export const serve = async (listener: RequestListener): Promise<string> =>
  `http://${await listen(createHttpServer(listener))}`;

/** Takes whatever is sent, and never answers. */
export const blackHole = (): Promise<string> => listen(createServer((socket) => socket.resume()));

/** Joins a socket to a port of loopback. */
export function splice(socket: NodeJS.ReadWriteStream, port: number | string): void {
  const onward = connect(Number(port), '127.0.0.1').on('error', () => socket.end());
  socket.on('close', () => onward.destroy());
  socket.pipe(onward).pipe(socket);
}
