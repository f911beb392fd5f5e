import { expect, test } from 'vitest';
import { generateRecoveryPhrase } from '../../src/client/index.ts';
import { intercept, newAccount, recording, store } from './support/folders.ts';

const pathsIn = ({ files }) => [...files.values()].map((file) => file.path ?? file.reason).sort();

test('a mirror lists once, then reads only the changes, and leaves earlier states as they were', async () => {
  const { folder, open } = await newAccount();
  const [a, b] = await store(folder, 'a', 'b');
  const { routes, fetch } = recording();
  const mirror = (await open({ fetch })).mirror();
  const first = await mirror.catchUp();
  routes.length = 0;
  expect(await mirror.catchUp()).toBe(first);
  expect(routes).toEqual(['changes']);

  await folder.move([{ file: a, to: 'c' }]);
  await folder.remove([b]);
  await folder.addDirectories(['empty']);
  await store(await open({ phrase: generateRecoveryPhrase() }), 'foreign');
  const kinds: string[] = [];
  const second = await mirror.catchUp({ onChange: ({ kind }) => kinds.push(kind) });
  expect([pathsIn(first), pathsIn(second)]).toEqual([
    ['a', 'b'],
    ['c', 'wrong_key'],
  ]);
  expect([kinds, [...second.directories]]).toEqual([['renamed', 'deleted', 'created'], ['empty']]);
  expect(mirror.state).toBe(second);
  expect(routes).not.toContain('get_state');
});

test('a stored state is taken up, and listed again if its cursor has expired', async () => {
  const { folder } = await newAccount();
  await folder.register();
  await store(folder, 'a');
  const keep = (file) => file.path;
  const from = await folder.mirror({ keep }).catchUp();
  await store(folder, 'b');
  expect([...(await folder.mirror({ from, keep }).catchUp()).files.values()]).toEqual(['a', 'b']);

  await folder.unregister();
  await store(folder, 'c');
  const mirror = folder.mirror({ from, keep });
  await expect(mirror.catchUp({ relist: false })).rejects.toMatchObject({ code: 'cursor_expired' });
  expect(mirror.state).toBe(from);
  expect([...(await mirror.catchUp()).files.values()]).toEqual(['c']);
});

test('following updates the copy, says when changes were missed, and ends with the signal', async () => {
  const { folder } = await newAccount();
  await folder.register();
  const stop = new AbortController();
  const mirror = folder.withSignal(stop.signal).mirror();
  await mirror.catchUp();
  await store(folder, 'a');
  const seen = [];
  for await (const { changes, missed } of mirror.follow()) {
    seen.push([changes.length, missed, pathsIn(mirror.state)]);
    if (missed) stop.abort();
    await folder.unregister().then(() => folder.register());
    await store(folder, 'b');
  }
  expect(seen).toEqual([
    [1, undefined, ['a']],
    [0, true, ['b']],
  ]);
});

test('following without a copy lists nothing, and outlasts a failure only with onError', async () => {
  const { folder, open } = await newAccount();
  const { cursor } = await folder.list();
  await store(folder, 'a');
  let failures = 2;
  const refusal = () => Response.json({ Error: { error: 'forbidden', message: 'no' } }, { status: 403 });
  const { routes, fetch } = recording();
  const failing = intercept('changes', (send) => (failures-- > 0 ? refusal() : send()), fetch);
  const mirror = (await open({ fetch: failing })).mirror();
  const next = (options) => mirror.follow(options)[Symbol.asyncIterator]().next();
  await expect(next({ cursor })).rejects.toMatchObject({ status: 403 });
  const errors = [];
  const { value } = await next({ cursor, onError: (error) => errors.push(error.status) });
  expect([errors, value.changes[0].file.path]).toEqual([[403], 'a']);
  expect([routes, mirror.state]).toEqual([['changes'], undefined]);
});
