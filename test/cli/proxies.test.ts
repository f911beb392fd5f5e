import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { describeFailure } from '../../src/cli/base/failure.ts';
import { nodeFetch } from '../../src/cli/network/fetch.ts';
import { proxyFor } from '../../src/cli/network/proxy-settings.ts';
import { createClient } from '../../src/client/index.ts';
import { blackHole, listen, serve, splice } from '../e2e/support/relays.ts';

test.each([
  ['https://a.test', { HTTPS_PROXY: 'http://p:1', HTTP_PROXY: 'q:2' }, 'http p 1'],
  ['http://a.test', { HTTPS_PROXY: 'http://p:1', HTTP_PROXY: 'q:2' }, 'http q 2'],
  ['https://a.test', { HTTPS_PROXY: 'p:1', https_proxy: 'http://q:80/' }, 'http q 80'],
  ['https://a.test', { https_proxy: '', ALL_PROXY: 'socks5h://[::1]' }, 'socks5h ::1 1080'],
  ['https://a.test', { all_proxy: 'HTTPS://p' }, 'https p 443'],
  ['https://a.test', { HTTP_PROXY: 'p:1' }, undefined],
])('%s under %j goes through %s', (server, env, expected) => {
  const proxy = proxyFor(new URL(server), env);
  expect(proxy && `${proxy.scheme} ${proxy.host} ${proxy.port}`).toBe(expected);
});

test.each([
  [
    'https://files.a.test',
    ['*', 'a.test', '.A.test', '*.a.test', 'x, files.a.test.', 'x a.test:443'],
    ['iles.a.test', 'a.test:80', ',', '10.0.0.0/8'],
  ],
  [
    'http://10.1.2.3:8787',
    ['10.1.2.3', '10.0.0.0/8', '10.1.2.3:8787'],
    ['1.2.3', '10.2.0.0/16', '10.0.0.0/99', '::/0'],
  ],
  ['http://[fd00::1]:8787', ['fd00:0::1', '[fd00::1]:8787', 'fd00::/8'], ['::1', '[fd00::1]:1']],
])('NO_PROXY exempts %s with %j, and not with %j', (server, exempting, others) => {
  const isDirect = (NO_PROXY: string) => !proxyFor(new URL(server), { ALL_PROXY: 'p', NO_PROXY });
  expect([...exempting, ...others].filter(isDirect)).toEqual(exempting);
});

test('a proxy that cannot be used is refused without quoting it', () => {
  for (const ALL_PROXY of ['ftp://u:secret@p', 'http://u:secret@p:port', 'http://u:secret']) {
    expect(() => proxyFor(new URL('https://a.test'), { ALL_PROXY })).toThrow(
      /^ALL_PROXY names no proxy(?!.*secret)/,
    );
  }
});

const LOGIN = 'me:s%40cret';
const BASIC = `Basic ${btoa('me:s@cret')}`;

test('a plain request goes to the proxy whole, with its length, and a packed answer is unpacked', async () => {
  const proxy = await serve(async (incoming, outgoing) => {
    const { url, headers } = incoming;
    const body = await buffer(incoming);
    const form = await new Response(body, {
      headers: { 'Content-Type': `${headers['content-type']}` },
    }).formData();
    const { name, size } = form.get('file') as File;
    const seen = [
      url,
      headers.host,
      headers['proxy-authorization'],
      Number(headers['content-length']) - body.length,
    ];
    outgoing
      .writeHead(200, { 'Content-Encoding': 'gzip' })
      .end(gzipSync(JSON.stringify([...seen, form.get('text'), name, size])));
  });
  const body = new FormData();
  body.set('text', 'été');
  body.set('file', new Blob([new Uint8Array(300_000)]), '"日本".txt');
  const fetch = nodeFetch('http://a.test', { HTTP_PROXY: proxy.replace('//', `//${LOGIN}@`) });
  const response = await fetch('http://a.test/upload', { method: 'POST', body });
  expect(await response.json()).toEqual([
    'http://a.test/upload',
    'a.test',
    BASIC,
    0,
    'été',
    '"日本".txt',
    300_000,
  ]);
});

test('a SOCKS proxy is logged in to, given the name, and its connection kept', async () => {
  const { port } = new URL(await serve((incoming, outgoing) => outgoing.end(incoming.headers.host)));
  const heard: string[] = [];
  const socks = createServer(async (socket) => {
    for (const reply of [
      [5, 2],
      [1, 0],
      [5, 0, 0, 1, 0, 0, 0, 0, 0, 0],
    ]) {
      heard.push(String((await once(socket, 'data'))[0]));
      socket.write(Uint8Array.from(reply));
    }
    splice(socket, port);
  });
  const fetch = nodeFetch('http://a.test', { ALL_PROXY: `socks5://${LOGIN}@${await listen(socks)}` });
  for (const _ of [1, 2]) expect(await (await fetch('http://a.test/', {})).text()).toBe('a.test');
  expect(heard).toEqual(['\x05\x02\x00\x02', '\x01\x02me\x06s@cret', '\x05\x01\x00\x03\x06a.test\x00P']);
});

async function failureThrough(address: string, server: string, stallMs?: number, scheme = 'http') {
  const fetch = nodeFetch(server, { ALL_PROXY: `${scheme}://${LOGIN}@${address}` });
  const client = createClient({ server, account: 'a', token: 't', fetch, stallMs, retry: { attempts: 1 } });
  const message = await client.listFolders().then(String, describeFailure);
  expect(message).toContain(`the proxy ${address} of ALL_PROXY`);
  expect(message).not.toContain('cret');
  return message;
}

test('a tunnel carries TLS for the server, and never the token in the clear', async () => {
  const heard: unknown[] = [];
  const proxy = createHttpServer().on('connect', async ({ url, headers }, socket) => {
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    const [hello] = await once(socket, 'data');
    heard.push(
      url,
      headers['proxy-authorization'],
      headers.authorization,
      hello[0],
      hello.includes('a.test'),
    );
    socket.destroy();
  });
  await failureThrough(await listen(proxy), 'https://a.test');
  expect(heard).toEqual(['a.test:443', BASIC, undefined, 22, true]);
});

test.each(['http://a.test', 'https://a.test'])(
  'a failure on the way to %s names the proxy',
  async (server) => {
    const answering = (status: number) =>
      listen(
        createServer((socket) => socket.once('data', () => socket.end(`HTTP/1.1 ${status} No\r\n\r\n`))),
      );
    expect(await failureThrough(await answering(407), server)).toContain('wants a user name and password');
    expect(await failureThrough(await answering(502), server)).toMatch(/HTTP 502.*NO_PROXY/);
    expect(await failureThrough(await blackHole(), server, 50)).toContain('nothing moved');
  },
);

test.each([
  ['does not speak SOCKS 5', ['HTTP/1.1 400 No']],
  ['wants a user name and password', ['\x05\xff']],
  ['wants a user name and password', ['\x05\x02', '\x01\x01']],
  ['ConnectionRefused', ['\x05\x00', '\x05\x05\x00\x01\0\0\0\0\0\0']],
  ['nothing moved', []],
])('a SOCKS failure says "%s", and its connection is closed', async (expected, replies) => {
  const socks = createServer((socket) =>
    socket.on('data', () => socket.write(replies.shift() ?? '', 'latin1')),
  );
  const closed = once(socks, 'connection').then(([socket]) => once(socket, 'close'));
  const stallMs = replies.length > 0 ? undefined : 1000;
  expect(await failureThrough(await listen(socks), 'https://a.test', stallMs, 'socks5')).toContain(expected);
  await closed;
});
