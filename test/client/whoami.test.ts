import { expect, it } from 'vitest';
import { whoami } from '../../src/client/routes/client.ts';
import { admin, connection } from './support/folders.ts';

it('tells a token its account and rights, and refuses a wrong one', async () => {
  const grant = {
    ss58_address: '5Who',
    actor: 'laptop',
    access: 'read',
    folder_hash: '0123456789abcdef',
  } as const;
  const { token } = await admin.createToken(grant);
  expect(await whoami({ ...connection, token })).toMatchObject({ ...grant, retention_days: 30 });
  await expect(whoami({ ...connection, token: `${token}0` })).rejects.toMatchObject({ code: 'unauthorized' });
});
