import { type Command, Option } from 'commander';
import { folderHashOf } from '../../client/internal.ts';
import { ACCESS_LEVELS, type Access, type LiveLinks } from '../../protocol/schemas/admin.ts';
import { adminClientOf, routeOf } from '../remote/connect.ts';
import { warnIfFolderIsNew } from '../remote/folders.ts';
import { flagsOf, givenLabel, requiredSetting } from '../settings/settings.ts';
import { counted, formatTime, table } from '../terminal/format.ts';
import { report, wantsJson, warn } from '../terminal/output.ts';
import { parseDuration } from '../terminal/quantities.ts';

interface CreateFlags {
  access: Access;
  actor?: string;
  firstName?: string;
  lastName?: string;
  expiresIn?: number;
  recoverable?: boolean;
}

async function create(account: string | undefined, flags: CreateFlags, command: Command): Promise<void> {
  const admin = await adminClientOf(command);
  const expiresAt = Math.floor(Date.now() / 1000) + (flags.expiresIn ?? Number.POSITIVE_INFINITY);
  const owner = account ?? (await requiredSetting(command, 'account'));
  const label = givenLabel(command);
  const created = await admin.createToken({
    ss58_address: owner,
    access: flags.access,
    recoverable: flags.recoverable,
    actor: flags.actor,
    first_name: flags.firstName,
    last_name: flags.lastName,
    folder_hash: label === undefined ? null : folderHashOf(label),
    expires_at: Number.isFinite(expiresAt) ? expiresAt : undefined,
  });
  // Only the token goes to standard output, so that a shell can capture it.
  if (!wantsJson(command)) warn(`Made token ${created.token_id}. It is shown only now.`);
  report(command, created, [created.token]);
  if (label === undefined || wantsJson(command)) return;
  await warnIfFolderIsNew({ ...(await routeOf(command)), account: owner, token: created.token }, label);
}

async function list(account: string | undefined, _flags: unknown, command: Command): Promise<void> {
  const { tokens } = await (await adminClientOf(command)).listTokens(account ?? flagsOf(command).account);
  const rows = tokens.map((token) => [
    token.token_id,
    token.ss58_address,
    token.recoverable ? `${token.access},recoverable` : token.access,
    token.folder_hash ?? 'all',
    token.expires_at === null ? 'never' : formatTime(token.expires_at),
    token.actor,
  ]);
  report(command, { tokens }, table([['ID', 'ACCOUNT', 'ACCESS', 'FOLDER', 'EXPIRES', 'ACTOR'], ...rows]));
}

/** Says how many links of a revoked token still work: revoking a token does not revoke its links. */
function linksLeft(links: LiveLinks | undefined): string {
  const advice = '`hcfs-edge share list` shows who made each, and `hcfs-edge share revoke` ends one.';
  if (!links) return `Any links that it made still work, and could not be counted. ${advice}`;
  const { made, possibly_made: older } = links;
  if (made + older === 0) return 'No link that it made still works.';
  const possibly =
    older > 0 ? ` It may also have made ${counted(older, 'older link')} of the same actor.` : '';
  return `${counted(made, 'link')} that it made still ${made === 1 ? 'works' : 'work'}.${possibly} ${advice}`;
}

async function revoke(id: string, _flags: unknown, command: Command): Promise<void> {
  const { status, live_links } = await (await adminClientOf(command)).revokeToken(id);
  report(command, { token_id: id, status, live_links: live_links ?? null }, [`Token ${id} revoked`]);
  if (!wantsJson(command)) warn(linksLeft(live_links));
}

export function addTokenCommand(admin: Command): void {
  const token = admin.command('token').description('manage the tokens of accounts');
  token
    .command('create')
    .description('make a token and show it once; with --folder it reaches that folder alone')
    .argument('[address]', 'the account (default: --account)')
    .addOption(new Option('--access <level>', 'what it may do').choices(ACCESS_LEVELS).default('write'))
    .option(
      '--recoverable',
      'it cannot delete anything permanently: no purge, no folder remove; best for devices that sync',
    )
    .option('--actor <name>', 'who holds it (default: the account)')
    .option('--first-name <name>', "the actor's first name")
    .option('--last-name <name>', "the actor's last name")
    .option('--expires-in <time>', 'such as 12h, 90d or 1y (default: never)', parseDuration)
    .action(create);
  token
    .command('list')
    .description('list tokens')
    .argument('[address]', 'only those of this account')
    .action(list);
  token
    .command('revoke')
    .description('end a token at once')
    .argument('<id>', 'as the list shows it')
    .action(revoke);
}
