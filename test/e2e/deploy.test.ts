import { expect, it } from 'vitest';
import { deploy } from '../../scripts/deploy/steps.ts';

const MIGRATE = 'd1 migrations apply DB --remote --force';

/** Records the commands, for an account that has these databases and secrets. */
function account(names: string[], failing?: string) {
  const commands: string[] = [];
  const inputs: string[] = [];
  const run = (args: string[], input?: string) => {
    commands.push(args.join(' '));
    if (input) inputs.push(input);
    if (commands.at(-1) === failing) throw new Error('failed');
  };
  return { commands, inputs, run, names: () => names };
}

it('creates and migrates the database before a first deployment, and makes an admin token', () => {
  const wrangler = account(['another']);
  const made = deploy(wrangler, { databaseName: 'files', adminToken: undefined });
  expect(wrangler.commands).toEqual([
    'd1 create files --update-config=false',
    MIGRATE,
    'deploy',
    'secret put ADMIN_TOKEN',
  ]);
  expect(made).toMatch(/^[0-9a-f]{64}$/);
  expect(wrangler.inputs).toEqual([made]);
});

it('migrates before it deploys an upgrade, and leaves the admin token alone', () => {
  const wrangler = account(['files', 'ADMIN_TOKEN']);
  expect(deploy(wrangler, { databaseName: 'files', adminToken: undefined })).toBeUndefined();
  expect(wrangler.commands).toEqual([MIGRATE, 'deploy']);
});

it('sets an admin token that it is given, and does not show it', () => {
  const wrangler = account(['files', 'ADMIN_TOKEN']);
  expect(deploy(wrangler, { databaseName: 'files', adminToken: 'a-token-of-my-own' })).toBeUndefined();
  expect(wrangler.inputs).toEqual(['a-token-of-my-own']);
});

it('deploys no code after a failed migration, and does nothing at all with a short admin token', () => {
  const wrangler = account(['files'], MIGRATE);
  expect(() => deploy(wrangler, { databaseName: 'files', adminToken: 'short' })).toThrow(
    'at least 16 characters',
  );
  expect(() => deploy(wrangler, { databaseName: 'files', adminToken: undefined })).toThrow('failed');
  expect(wrangler.commands).toEqual([MIGRATE]);
});
