import { createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { nodeFetch } from '../../src/cli/network/fetch.ts';
import { piecesOf } from '../../src/client/http/answers.ts';
import { type ClientOptions, createClient } from '../../src/client/index.ts';
import { blackHole, listen, serve } from '../e2e/support/relays.ts';

const MiB = 2 ** 20;
const FOLDER = '0'.repeat(16);
/** Where a stall is expected, the limit may be short. Where none may happen, it leaves room for a busy machine. */
const [SHORT, ROOMY] = [50, 400];
const DONE = JSON.stringify({ Error: { error: 'conflict', message: 'all of it arrived' } });

describe.each([
  ["the command line's transport", (server: string) => nodeFetch(server, {})],
  ['a plain fetch', () => undefined],
])('over %s', (_, fetchFor) => {
  function clientOf(server: string, stallMs: number, more: Partial<ClientOptions> = {}) {
    const retries: string[] = [];
    const onRetry = (error: Error) => retries.push(error.message);
    const options = { server, account: 'a', token: 't', stallMs, retry: { delayMs: 0 }, onRetry, ...more };
    return { retries, client: createClient({ fetch: fetchFor(server), ...options }) };
  }

  test.each(['http', 'https'])('a black hole under %s is given up after three tries', async (scheme) => {
    const { client, retries } = clientOf(`${scheme}://${await blackHole()}`, SHORT);
    await expect(client.listFolders()).rejects.toMatchObject({ code: 'unreachable' });
    expect(retries).toEqual(Array(2).fill(expect.stringContaining('nothing moved for')));
  });

  test('a black hole gets no allowance for a large body or a finalize', async () => {
    const unread = await listen(createServer({ pauseOnConnect: true }));
    for (const address of [unread, await blackHole()]) {
      const { client } = clientOf(`http://${address}`, SHORT, { retry: { attempts: 1 } });
      const silence = /nothing moved for 0\.1 s/;
      await expect(client.putChunk('s', 0, new Uint8Array(16 * MiB))).rejects.toThrow(silence);
      await expect(client.finalizeSession('s')).rejects.toThrow(silence);
    }
  });

  test('one swallowed write is sent again', async () => {
    let tries = 0;
    const server = await serve((incoming, outgoing) => {
      if (incoming.method === 'GET' || ++tries > 1) outgoing.writeHead(409).end(DONE);
    });
    const { client, retries } = clientOf(server, ROOMY);
    await expect(client.putChunk('s', 0, new Uint8Array(1000))).rejects.toThrow('all of it arrived');
    expect(retries).toHaveLength(1);
  });

  test('a slow upload, a long poll, a finalize, a slow answer and a slow reader are never cut', async () => {
    const server = await serve(async (incoming, outgoing) => {
      const { url = '' } = incoming;
      if (url.includes('/download/')) return void outgoing.end(new Uint8Array(8 * MiB));
      // Socket buffers take all of this body at once, and the server then needs several stall times for it.
      for await (const piece of incoming) await sleep((piece.length / (2 * MiB)) * 3 * ROOMY);
      if (/finalize|wait=/.test(url)) await sleep(3 * ROOMY);
      outgoing.writeHead(409);
      for (let pauses = url.includes('list_folders') ? 30 : 0; pauses > 0; pauses--) {
        outgoing.write(' ');
        await sleep(ROOMY / 10);
      }
      outgoing.end(DONE);
    });
    const { client, retries } = clientOf(server, ROOMY);
    async function readSlowly() {
      let size = 0;
      for await (const piece of piecesOf(await client.download(FOLDER, 'f'))) {
        if (size === 0) await sleep(3 * ROOMY);
        size += piece.length;
      }
      return size;
    }
    const calls = [
      client.putChunk('s', 0, new Uint8Array(2 * MiB)),
      client.changes(FOLDER, { cursor: 'c', wait: 20 }),
      client.finalizeSession('s'),
      client.listFolders(),
    ];
    const ends = await Promise.all([readSlowly(), ...calls.map((call) => call.catch((error) => error.code))]);
    expect(ends).toEqual([8 * MiB, ...Array(4).fill('conflict')]);
    expect(retries).toEqual([]);
  });

  test('an answer that stops half-way is given up', async () => {
    const { client } = clientOf(await serve((_, outgoing) => outgoing.write('{')), ROOMY, {
      retry: { attempts: 1 },
    });
    await expect(client.listFolders()).rejects.toThrow('the answer broke off (nothing moved for 0.4 s)');
  });

  test('https:// to a plain server is explained, and not tried again', async () => {
    const server = (await serve(() => {})).replace('http', 'https');
    const { client, retries } = clientOf(server, 30_000);
    await expect(client.listFolders()).rejects.toThrow(
      /: it does not speak TLS; write http:\/\/[^:]*https:\/\/, or correct the port$/,
    );
    expect(retries).toEqual([]);
  });
});

test('a large body gets through a proxy that takes it whole and passes it on slowly', async () => {
  const server = await serve(async (incoming, outgoing) => {
    await buffer(incoming);
    if (incoming.method === 'PUT') await sleep(4 * ROOMY);
    outgoing.writeHead(409).end(DONE);
  });
  const options = { server, account: 'a', token: 't', stallMs: ROOMY, retry: { delayMs: 0 } };
  const client = createClient({ ...options, fetch: nodeFetch(server, {}) });
  await expect(client.putChunk('s', 0, new Uint8Array(8 * MiB))).rejects.toThrow('all of it arrived');
});

test('a fetch that ignores its signal is given up all the same', async () => {
  const fetch = () => new Promise<Response>(() => {});
  const options = { server: 'https://hcfs.test', account: 'a', token: 't', retry: { delayMs: 0 } };
  await expect(createClient({ ...options, fetch, stallMs: 10 }).listFolders()).rejects.toThrow(
    'nothing moved',
  );
});
