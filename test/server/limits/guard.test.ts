import { env } from 'cloudflare:workers';
import { expect, it } from 'vitest';
import { newFolder } from '../../support/folder.ts';
import { intercepted } from '../../support/intercept.ts';
import { type Plan, platformLimits } from '../../support/platform-limits.ts';

const run = ({ DB }, sql: string, ...params: unknown[]) => DB.batch([DB.prepare(sql).bind(...params)]);

async function guarded(work: (bindings) => Promise<unknown>, plan?: Plan) {
  const limits = platformLimits(plan);
  await work(intercepted(env, [limits.interceptor]));
  limits.assertKept();
}

const statements = ({ DB }, count: number) => DB.batch(Array(count).fill(DB.prepare('select 1').bind()));

/** Each does as much as `count` says, of something that the local runtime would allow more of. */
const LIMITS: [what: string, limit: number, work: (bindings, count: number) => Promise<unknown>][] = [
  [
    'statements',
    50,
    (bindings, count) => statements(bindings, 30).then(() => statements(bindings, count - 30)),
  ],
  [
    'bytes in one value',
    2_000_000,
    (bindings, count) => run(bindings, 'select length(?)', 'é'.repeat(1_000_000) + 'x'.repeat(count % 2)),
  ],
  [
    'bytes in one row',
    2_000_000,
    (bindings, count) =>
      run(
        bindings,
        'select hex(zeroblob(500000)) as a, substr(hex(zeroblob(600000)), 1, ?) as b',
        count - 1e6,
      ),
  ],
  [
    'arguments',
    32,
    (bindings, count) =>
      run(bindings, `select coalesce(${Array(count).fill("max(1, ',(')")}) in (${Array(40).fill(1)})`),
  ],
];

it.each(LIMITS)('the guard allows %s up to %i, and no more', async (what, limit, work) => {
  await guarded((bindings) => work(bindings, limit));
  await expect(guarded((bindings) => work(bindings, limit + 1))).rejects.toThrow(`${limit + 1} ${what}`);
});

it.each([
  ['free', 1000],
  ['paid', 10_000],
] as const)('the guard allows the calls of the %s plan, and no more', async (plan, limit) => {
  const limits = platformLimits(plan);
  const call = () =>
    limits.interceptor({ service: 'r2', method: 'head', args: [], statements: [] }, async () => null);
  for (let calls = 0; calls < limit; calls++) await call();
  limits.assertKept();
  await call();
  expect(limits.assertKept).toThrow(`${limit + 1} calls`);
});

it('the guard refuses a second write to a key, also by another invocation', async () => {
  await guarded(({ BLOBS }) => BLOBS.put('key', 'first'));
  await expect(guarded(({ BLOBS }) => BLOBS.put('key', 'second'))).rejects.toThrow('a second write');
  await expect(guarded(({ BLOBS }) => BLOBS.createMultipartUpload('key'))).rejects.toThrow('a second write');
});

it('the guard fails a test whose request passes a limit, whatever the Worker answers', async () => {
  const folder = await newFolder();
  const oversized = async (_, proceed) => {
    const results = await proceed();
    return [...results, { results: [{ value: 'x'.repeat(2_000_001) }] }];
  };
  await expect(folder.get('get_state', {}, { intercept: [oversized] })).rejects.toThrow(
    'Cloudflare would refuse',
  );
});

it.each(['sent in', 'answered to'])(
  'the guard counts two bytes a character, of a wide string %s one call',
  async (way) => {
    const nearlyTwoMegabytes = (first: string) =>
      way === 'sent in'
        ? ({ DB }) => DB.prepare('select length(?)').bind(first + 'x'.repeat(1_900_000))
        : ({ DB }) => DB.prepare('select ? || hex(zeroblob(950000))').bind(first);
    const nine = (first: string) => (bindings) =>
      bindings.DB.batch(Array(9).fill(nearlyTwoMegabytes(first)(bindings)));
    await guarded(nine('é'));
    await expect(guarded(nine('Ж'))).rejects.toThrow(`bytes ${way} one call`);
  },
);
