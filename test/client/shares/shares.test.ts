import { concatBytes } from '@noble/hashes/utils.js';
import { describe, expect, it } from 'vitest';
import { toBase64 } from '../../../src/client/crypto/base64.ts';
import {
  blobSize,
  FRAME_BYTES,
  HEADER_BYTES,
  SEALED_FRAME_BYTES,
  sealBlob,
} from '../../../src/client/crypto/cipher.ts';
import {
  createAdminClient,
  generateRecoveryPhrase,
  openLink,
  openShares,
} from '../../../src/client/index.ts';
import { utf8 } from '../../../src/protocol/bytes.ts';
import { Folder } from '../../support/folder.ts';
import { streamOf } from '../../support/http.ts';
import { CHUNK, newShare } from '../../support/share.ts';
import { rows } from '../../support/stores.ts';
import vectors from '../../vectors.json' with { type: 'json' };
import { collect, pattern, sameBytes, textOf } from '../support/bytes.ts';
import {
  admin,
  adminConnection,
  connection,
  editAnswers,
  type Fetch,
  intercept,
  loseAnswers,
  newAccount,
  offeringNothing,
  store,
  worker,
} from '../support/folders.ts';

async function newOwner() {
  const account = await newAccount();
  const sharesWith = (more = {}) =>
    openShares({ ...account.options, phrase: vectors.recovery_phrase, ...more });
  return { ...account, sharesWith, shares: await sharesWith() };
}

const open = (link: string, fetch = worker) => openLink(link, { fetch, retry: connection.retry });
const fileOf = async (link: string, fetch = worker) => (await open(link, fetch)).unlock();

it.each([0, FRAME_BYTES, CHUNK + 1])('shares %i bytes, which outlive their original', async (size) => {
  const { folder, shares } = await newOwner();
  const stored = await folder.upload('a/report.pdf', pattern(size));
  let sent = -1;
  const { link } = await shares.create(folder, stored, { onProgress: (bytes) => (sent = bytes) });
  await folder.remove([stored]);

  const file = await fileOf(link);
  expect([file.name, file.size, sent]).toEqual(['report.pdf', size, size]);
  expect(sameBytes(await collect(file.download()), pattern(size))).toBe(true);
});

it('opens the share of another client', async () => {
  const { options } = await newOwner();
  const fields = {
    plaintext_size: 5,
    filename_ct: vectors.share.filename_ct,
    filename_nonce: toBase64(pattern(24)),
  };
  const owner = new Folder(options.account, options.token, '');
  const { token } = await newShare(owner, sealBlob(pattern(32), utf8('hello')), fields);
  const file = await fileOf(`${options.server}/share/${token}#k=${vectors.share.k}`);
  expect([file.name, await textOf(file.download())]).toEqual(['report.pdf', 'hello']);
});

it('asks for the password of a link that has one', async () => {
  const { shares } = await newOwner();
  await expect(shares.upload('a', utf8('x'), { password: 'short' })).rejects.toThrow('at least 8 characters');
  const { link, expiresAt } = await shares.upload('a', utf8('text'), { password: 'hunter22', expires: '7d' });
  const opened = await open(link);
  expect(opened).toMatchObject({ needsPassword: true, size: 4, expiresAt });
  await expect(opened.unlock('hunter23')).rejects.toMatchObject({ code: 'wrong_password' });
  expect(await textOf((await opened.unlock('hunter22')).download())).toBe('text');
  expect(await shares.list()).toMatchObject([{ link, name: 'a', hasPassword: true }]);
});

it('lists whole links wherever the phrase is, and tells the server no key and no hidden name', async () => {
  const { open: openFolder, sharesWith } = await newOwner();
  const sent: string[] = [];
  const fetch: Fetch = (url, init) => {
    sent.push(JSON.stringify([url, init.headers, init.body]));
    return worker(url, init);
  };
  const [hidden] = await store(await openFolder({ hideNames: true }), 'diagnosis.pdf');
  const { link, token } = await (await sharesWith({ fetch })).create(await openFolder(), hidden);
  expect(sent.join()).not.toMatch(/diagnosis|pdf"/);
  await collect((await fileOf(link, fetch)).download());
  expect(sent.join()).not.toContain(link.split('#k=')[1]);
  expect(sent.slice(-2).join()).not.toContain('Authorization');

  expect(await (await sharesWith()).list()).toMatchObject([{ link, name: 'diagnosis.pdf', size: 13 }]);
  const stranger = await sharesWith({ phrase: generateRecoveryPhrase() });
  expect(await stranger.list()).toMatchObject([{ token, link: null, name: 'shared file' }]);
});

it("lists the shares of a server that sends only HCFS's fields", async () => {
  const { shares, sharesWith } = await newOwner();
  const { link } = await shares.upload('a.txt', utf8('a'));
  const { token } = await shares.upload('b.txt', utf8('b'));
  const fetch = editAnswers<Record<string, unknown>[]>('/v1/shares', (listed) => {
    for (const share of listed) share.filename_ct = share.filename_nonce = undefined;
    listed[0].owner_wrap = null;
  });
  expect(await (await sharesWith({ fetch })).list()).toMatchObject([
    { token, link: null, name: 'b.txt' },
    { link, name: 'a.txt' },
  ]);
});

it('extends and revokes by link or token, also when an answer is lost', async () => {
  const { shares, sharesWith } = await newOwner();
  const { link, token } = await shares.upload('a', utf8('x'));
  expect(await shares.extend(token, 'never')).toBeNull();
  const losing = loseAnswers(token, 1);
  const fetch: Fetch = (url, init) => (init.method === 'DELETE' ? losing : worker)(url, init);
  await (await sharesWith({ fetch })).revoke(link);
  await expect(open(link)).rejects.toMatchObject({ code: 'not_found' });
  await expect(shares.revoke(link)).rejects.toMatchObject({ code: 'not_found' });
});

it.each(['/init', '/chunks/', '/complete', '/owner-wraps'])(
  'makes one share if the answer of %s is lost',
  async (route) => {
    const shares = await (await newOwner()).sharesWith({ fetch: loseAnswers(route, 1) });
    const { link } = await shares.upload('a', utf8('x'));
    expect(await shares.list()).toMatchObject([{ link }]);
  },
);

it.each(['/chunks/', '/complete', '/owner-wraps'])('leaves nothing if %s keeps failing', async (route) => {
  const { sharesWith, options } = await newOwner();
  const shares = await sharesWith({ fetch: loseAnswers(route) });
  await expect(shares.upload('a', utf8('x'))).rejects.toMatchObject({ code: 'unreachable' });
  expect(await admin.setQuota(options.account, null)).toMatchObject({ shared_bytes: 0, reserved_bytes: 0 });
});

it('shares no original that fails its own check', async () => {
  const { folder, shares, options } = await newOwner();
  const [file] = await store(folder, 'a');
  await expect(shares.create(folder, { ...file, saltedHash: '0'.repeat(64) })).rejects.toMatchObject({
    code: 'integrity',
  });
  expect(await rows('select * from sessions where account = ?', options.account)).toEqual([]);
  expect(await shares.list()).toEqual([]);
});

it('says so if the server is too old to share', async () => {
  const noRoute = async () =>
    Response.json({ Error: { error: 'not_found', message: 'No such route.' } }, { status: 404 });
  const shares = await (await newOwner()).sharesWith({
    fetch: intercept('/v1/', noRoute, offeringNothing()),
  });
  await expect(shares.upload('a', utf8('x'))).rejects.toMatchObject({ code: 'unsupported' });
  await expect(shares.list()).rejects.toMatchObject({ code: 'unsupported' });
});

describe('a recipient', () => {
  const SIZE = 2 * FRAME_BYTES;
  const newLink = async () => (await (await newOwner()).shares.upload('a', pattern(SIZE))).link;
  const changed = (blob: Uint8Array, at: number, bits = 1) => blob.with(at, blob.at(at) ^ bits);
  const FIRST_ENDS = HEADER_BYTES + SEALED_FRAME_BYTES;
  const firstFrameAlone = (blob) => changed(blob, 24, 3).subarray(0, FIRST_ENDS);
  const swapped = (blob) =>
    concatBytes(
      changed(blob, 0).subarray(0, HEADER_BYTES),
      blob.subarray(FIRST_ENDS),
      blob.subarray(HEADER_BYTES, FIRST_ENDS),
    );

  it.each([
    ['has a bit changed', (blob) => changed(blob, -1), SIZE],
    ['is cut short', (blob) => blob.subarray(0, -1), SIZE],
    ['has a byte too many', (blob) => concatBytes(blob, Uint8Array.of(0)), SIZE],
    ['ends after a whole frame', firstFrameAlone, SIZE],
    ['ends after a whole frame, and is said to be that short', firstFrameAlone, FRAME_BYTES],
    ['has its frames swapped, under a nonce to match', swapped, SIZE],
  ])('never gets all of a blob that %s', async (_, alter, size) => {
    const lying = editAnswers('/meta', (meta) => Object.assign(meta, { plaintext_size: size }));
    const fetch = intercept(
      '/blob',
      async (pass) => new Response(alter(await (await pass()).bytes())),
      lying,
    );
    let received = 0;
    const receive = async () => {
      for await (const piece of (await fileOf(await newLink(), fetch)).download()) received += piece.length;
    };
    await expect(receive()).rejects.toMatchObject({ code: 'integrity' });
    expect(received).toBeLessThan(size);
  });

  it('takes up a download where it broke', async () => {
    const fetch = intercept('/blob', async (pass, _, count) =>
      count > 1
        ? pass()
        : new Response(
            streamOf([(await (await pass()).bytes()).subarray(0, blobSize(100)), new Error('reset')]),
          ),
    );
    expect(sameBytes(await collect((await fileOf(await newLink(), fetch)).download()), pattern(SIZE))).toBe(
      true,
    );
  });

  it("is told of a key that is not the share's", async () => {
    const link = (await newLink()).replace(/#.*/, `#k=${vectors.share.k}`);
    await expect(fileOf(link)).rejects.toMatchObject({ code: 'invalid_link' });
  });
});

it('does not let the link of another token pass for one that has ended', async () => {
  const { shares, sharesWith, options } = await newOwner();
  const { link } = await shares.upload('a', utf8('x'));
  const { token } = await admin.createToken({ ss58_address: options.account, access: 'own', actor: 'kim' });
  const limited = await sharesWith({ token });
  const refusal = { code: 'not_found', message: expect.stringContaining('the link still works') };
  await expect(limited.revoke(link)).rejects.toMatchObject(refusal);
  await expect(limited.extend(link, '7d')).rejects.toMatchObject(refusal);
});

it('reports a link or a token as revoked if the request arrives twice', async () => {
  const { shares, sharesWith, options } = await newOwner();
  const { link } = await shares.upload('a', utf8('x'));
  const fetch: Fetch = async (url, init) => {
    if (init.method === 'DELETE') await (await worker(url, init)).arrayBuffer();
    return worker(url, init);
  };
  await (await sharesWith({ fetch })).revoke(link);
  expect(await shares.list()).toEqual([]);

  const [{ token_id }] = (await admin.listTokens(options.account)).tokens;
  const doubling = createAdminClient({ ...adminConnection, fetch });
  expect(await doubling.revokeToken(token_id)).toEqual({ status: 'revoked' });
  await expect(doubling.revokeToken(token_id)).rejects.toMatchObject({ code: 'not_found' });
});
