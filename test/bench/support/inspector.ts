import { once } from 'node:events';
import { afterSection } from './cleanup.ts';
import type { Runtime } from './runtime.ts';

/** The Worker's isolate. The others in its process stand in for D1, R2 and the rest of Cloudflare. */
export const WORKER = 'core:user:bench';

export async function isolatesOf({ miniflare }: Runtime): Promise<string[]> {
  const { host } = await miniflare.getInspectorURL();
  return (await (await fetch(`http://${host}/json`)).json()).map(({ id }) => id);
}

export type Inspector = Awaited<ReturnType<typeof inspect>>;

/** Connects to an isolate, and gives a function that calls a method of the DevTools protocol on it. */
export async function inspect({ miniflare }: Runtime, isolate = WORKER) {
  const socket = new WebSocket(`ws://${(await miniflare.getInspectorURL()).host}/${isolate}`);
  await once(socket, 'open');
  afterSection(() => socket.close());
  const waiting = new Map<number, PromiseWithResolvers<unknown>>();
  socket.onmessage = ({ data }) => {
    const { id, result, error } = JSON.parse(data);
    if (error) waiting.get(id)?.reject(new Error(`the inspector refused: ${error.message}`));
    else waiting.get(id)?.resolve(result);
    waiting.delete(id);
  };
  socket.onclose = () => {
    for (const { reject } of waiting.values()) reject(new Error('the inspector closed its connection'));
  };
  let lastId = 0;
  return (method: string, params = {}) => {
    const answer = Promise.withResolvers();
    waiting.set(++lastId, answer);
    socket.send(JSON.stringify({ id: lastId, method, params }));
    return answer.promise;
  };
}
