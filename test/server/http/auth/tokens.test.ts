import { env } from 'cloudflare:workers';
import { describe, expect, it } from 'vitest';
import { FOLDER } from '../../../support/folder.ts';
import { asAdmin, expectError, send } from '../../../support/http.ts';
import { advanceClock, rows } from '../../../support/stores.ts';

const create = async (json: object) => (await asAdmin('POST', '/admin/tokens', { json })).ok;
const list = (account: string, token: string, options = {}) =>
  send('GET', `/list_folders/${account}`, { token, ...options });

describe('a token', () => {
  it('is shown once, and stored only as a hash', async () => {
    const fields = {
      actor: 'patient-7',
      first_name: 'A',
      last_name: 'B',
      access: 'own',
      folder_hash: FOLDER,
      expires_at: 4e9,
      recoverable: true,
    };
    const { token, token_id } = await create({ user_id: 'shown', ...fields });
    await create({ ss58_address: 'another' });

    expect(token).toMatch(/^hcfs_[0-9a-f]{64}$/);
    expect((await asAdmin('GET', '/admin/tokens?ss58_address=shown')).ok.tokens).toEqual([
      { token_id, ss58_address: 'shown', created_at: expect.any(Number), ...fields },
    ]);
    const stored = JSON.stringify([
      await rows('select * from tokens'),
      await rows('select * from operations'),
    ]);
    expect(stored).not.toContain(token.slice(5));
  });

  it('writes as its account by default', async () => {
    await create({ ss58_address: 'plain', actor: null, access: null });
    expect((await asAdmin('GET', '/admin/tokens?ss58_address=plain')).ok.tokens).toMatchObject([
      { actor: 'plain', access: 'write', folder_hash: null, expires_at: null },
    ]);
  });

  it('stops working on the request after it is revoked', async () => {
    const { token, token_id } = await create({ ss58_address: 'revoked' });
    expect((await list('revoked', token)).status).toBe(200);
    expect((await asAdmin('DELETE', `/admin/tokens/${token_id}`)).ok).toEqual({
      status: 'revoked',
      live_links: { made: 0, possibly_made: 0 },
    });
    expectError(await list('revoked', token), 401, 'unauthorized');
    expectError(await asAdmin('DELETE', `/admin/tokens/${token_id}`), 404, 'not_found');
  });

  it('stops working when it expires', async () => {
    advanceClock(0);
    const { token } = await create({ ss58_address: 'brief', expires_at: Math.floor(Date.now() / 1000) + 10 });
    advanceClock(9);
    expect((await list('brief', token)).status).toBe(200);
    advanceClock(1);
    expectError(await list('brief', token), 401, 'unauthorized', 'expired');
  });

  it.each([{ access: 'admin' }, { folder_hash: 'x' }, { expires_at: '2030' }, { actor: '' }])(
    'is not made with %j',
    async (fields) => {
      const answer = await asAdmin('POST', '/admin/tokens', { json: { ss58_address: 'a', ...fields } });
      expectError(answer, 400, 'invalid_manifest', Object.keys(fields)[0]);
    },
  );
});

describe('the admin routes', () => {
  it('refuse a wrong secret, and an account token', async () => {
    const { token } = await create({ ss58_address: 'a' });
    for (const wrong of [null, token, `${env.ADMIN_TOKEN}x`]) {
      expectError(await asAdmin('GET', '/admin/status', { token: wrong }), 401, 'unauthorized');
    }
  });

  it.each([undefined, '', 'fifteen-letters'])(
    'refuse everyone and say why while ADMIN_TOKEN is %j',
    async (ADMIN_TOKEN) => {
      const answer = await asAdmin('GET', '/admin/status', {
        token: ADMIN_TOKEN || 'undefined',
        env: { ADMIN_TOKEN },
      });
      expectError(answer, 401, 'unauthorized', 'ADMIN_TOKEN is unset or under 16 characters');
    },
  );

  it("have a secret that opens no account's data", async () => {
    expectError(await list('a', env.ADMIN_TOKEN), 401, 'unauthorized');
  });
});

describe('an address in place of a token', () => {
  const development = { env: { DEVELOPMENT_MODE: 'on' }, origin: 'http://127.0.0.1:8787' };

  it.each([
    {},
    { origin: 'http://localhost:8787' },
    { origin: 'http://[::1]:8787' },
    { headers: { Origin: 'http://localhost:5173' } },
  ])('works in development mode with %j', async (options) => {
    expect((await list('5Dev', '5Dev', { ...development, ...options })).status).toBe(200);
  });

  it.each([
    { env: {} },
    { origin: 'https://storage.test' },
    { origin: 'http://127.0.0.1.storage.test' },
    { headers: { Origin: 'https://localhost.storage.test' } },
    { headers: { Origin: 'null' } },
  ])('is refused with %j', async (options) => {
    expectError(await list('5Dev', '5Dev', { ...development, ...options }), 401, 'unauthorized');
  });

  it('reaches only that address, and no admin route', async () => {
    expectError(await list('5Other', '5Dev', development), 403, 'forbidden');
    expectError(await list('hcfs_x', 'hcfs_x', development), 401, 'unauthorized');
    expectError(await send('GET', '/admin/status', { token: '5Dev', ...development }), 401, 'unauthorized');
  });
});
