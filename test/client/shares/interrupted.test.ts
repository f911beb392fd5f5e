import { expect, it } from 'vitest';
import { openShares } from '../../../src/client/index.ts';
import { utf8 } from '../../../src/protocol/bytes.ts';
import { advanceClock, DAY } from '../../support/stores.ts';
import vectors from '../../vectors.json' with { type: 'json' };
import { admin, type Fetch, loseAnswers, newAccount, offeringNothing, worker } from '../support/folders.ts';

async function newOwner() {
  const { options } = await newAccount();
  const sharesWith = (more = {}) => openShares({ ...options, phrase: vectors.recovery_phrase, ...more });
  return {
    account: options.account,
    sharesWith,
    create: async (more = {}) => (await sharesWith(more)).upload('a', utf8('x'), { expires: 'never' }),
    list: async () => (await sharesWith()).list(),
  };
}

/** As a process that dies: nothing after its first `requests` reaches the server. */
function dyingAfter(requests: number): Fetch {
  let left = requests;
  return (url, init) =>
    left-- > 0 ? worker(url, init) : Promise.reject(new TypeError('the process is gone'));
}

const STEPS = [1, 2, 3, 4, 5];

it.each(STEPS)('leaves no link without its key if it dies after %i requests', async (requests) => {
  const { create, list } = await newOwner();
  await create({ fetch: dyingAfter(requests) }).catch(() => undefined);
  expect((await list()).filter(({ link }) => link === null)).toEqual([]);
});

it.each(STEPS)('leaves none for over a day on an older server, after %i requests', async (requests) => {
  const { create, list } = await newOwner();
  const made = await create({ fetch: offeringNothing(dyingAfter(requests)) }).catch(() => undefined);
  advanceClock(DAY);
  expect(await list()).toMatchObject(requests === 5 ? [{ link: made.link, expiresAt: null }] : []);
});

it('reserves its size once if the answer to its opening is lost', async () => {
  const { create, account } = await newOwner();
  await admin.setQuota(account, 60);
  await create({ fetch: loseAnswers('/init', 1) });
  expect(await admin.usage(account)).toMatchObject({ shared_bytes: 49, reserved_bytes: 0 });
});

it.each(['/init', '/chunks/', '/owner-wraps', '/complete'])(
  'leaves nothing if it is cancelled during %s',
  async (route) => {
    const { create, account } = await newOwner();
    const stop = new AbortController();
    const fetch = loseAnswers(route, 1, async () => stop.abort());
    await expect(create({ fetch, signal: stop.signal })).rejects.toThrow('aborted');
    expect(await admin.usage(account)).toMatchObject({ shared_bytes: 0, reserved_bytes: 0 });
  },
);
