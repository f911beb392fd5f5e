import { env } from 'cloudflare:workers';
import { expect, it } from 'vitest';
import { BATCH_LIMITS } from '../../../src/protocol/limits.ts';
import { seedFolder } from '../../support/seed.ts';
import { rows } from '../../support/stores.ts';
import { intercept, newAccount } from '../support/folders.ts';
import { now } from './support.ts';

it('restores more files than a batch holds, and takes it up again where it broke off', async () => {
  const count = BATCH_LIMITS.restore.entries + 1;
  const { folder, open, options, client } = await newAccount();
  await folder.register();
  await seedFolder(env.DB, { account: options.account, folderHash: folder.hash, files: count });
  const mine = 'folder_id = (select id from folders where account = ?)';
  const listed = () => rows(`select id, path_hash from files where ${mine} order by number`, options.account);
  const was = await listed();
  const moment = now();
  for (let start = 0; start < count; start += 1000) {
    await client.deleteFiles(folder.hash, {
      file_ids: was.slice(start, start + 1000).map((file) => file.path_hash),
      quiet: true,
    });
  }

  const broken = intercept('restore_files', (pass, _, tries) =>
    tries === 1 ? pass() : Promise.resolve(new Response('', { status: 400 })),
  );
  const saved: number[] = [];
  const onProgress = (undo) => void saved.push(undo.files.length);
  await expect(
    (await open({ fetch: broken })).past.restore(await folder.past.planRewind(moment), { onProgress }),
  ).rejects.toThrow();
  expect(saved).toEqual([count - 1]);
  expect((await folder.past.restore(await folder.past.planRewind(moment))).done).toHaveLength(1);
  expect(await listed()).toEqual(was);
});
