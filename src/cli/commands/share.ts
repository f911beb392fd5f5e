import { type Command, Option } from 'commander';
import { openShares, type TracedShare } from '../../client/index.ts';
import { makerOf, originOf, shareLifetimes, tokenOf } from '../../client/internal.ts';
import { SHARE_LIFETIMES, type ShareLifetime } from '../../protocol/schemas/shares.ts';
import { describeFailure } from '../base/failure.ts';
import { interruptible } from '../base/interrupt.ts';
import { connectionOf, folderOf } from '../remote/connect.ts';
import { explainMissingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { storedFile } from '../remote/tree.ts';
import { unlockPhrase } from '../settings/key.ts';
import { type PasswordFlag, passwordOption, passwordToSet } from '../share/password.ts';
import { receive } from '../share/receive.ts';
import { parseLocalPath } from '../terminal/arguments.ts';
import { formatBytes, formatTime, table } from '../terminal/format.ts';
import { withMeter } from '../terminal/meter.ts';
import { report, wantsJson, warn } from '../terminal/output.ts';

interface CreateFlags extends PasswordFlag {
  expires: ShareLifetime;
}

const expiry = (seconds: number | null): string =>
  seconds === null ? 'never expires' : `expires ${formatTime(seconds)}`;

async function create(typed: string, flags: CreateFlags, command: Command): Promise<void> {
  const path = remotePath(typed);
  const connection = await connectionOf(command);
  const password = await passwordToSet(flags);
  const folder = await folderOf(command);
  const file = await storedFile(folder, path).catch(explainMissingFolder(command));
  const shares = await openShares({ ...connection, phrase: await unlockPhrase(command) });
  const { link, token, expiresAt } = await interruptible((signal) =>
    withMeter('Sharing', file.size, (onProgress) =>
      shares.withSignal(signal).create(folder, file, { expires: flags.expires, password, onProgress }),
    ),
  );
  report(command, { link, token, expires_at: expiresAt, folder: folder.label }, [link]);
  const who = password === undefined ? 'Anyone who has the link' : 'Anyone who has the link and its password';
  if (!wantsJson(command))
    warn(`${who} can read ${path} of folder "${folder.label}" as it is now. The link ${expiry(expiresAt)}.`);
}

const jsonOf = ({ token, link, name, size, source, now, ...share }: TracedShare): object => ({
  token,
  link,
  name,
  size,
  has_password: share.hasPassword,
  created_at: share.createdAt,
  expires_at: share.expiresAt,
  created_by: share.createdBy,
  token_id: share.tokenId,
  source: source && {
    folder: source.folder,
    id: source.id,
    path: now?.path ?? source.path,
    state: now?.state ?? null,
  },
});

async function list(_flags: unknown, command: Command): Promise<void> {
  const connection = await connectionOf(command);
  const owned = await openShares({ ...connection, phrase: await unlockPhrase(command) });
  const listed = await owned.list();
  const shares = await owned.trace(listed).catch((error: unknown) => {
    if (!wantsJson(command))
      warn(`warning: each file is shown where it was when it was shared: ${describeFailure(error)}`);
    return listed.map((share) => ({ ...share, now: null }));
  });
  // Links are long, so each has its own line. A link whose key is unknown can still be used to revoke it.
  const lines = table(
    shares.map(({ size, expiresAt, hasPassword, link, name }) => [
      formatBytes(size),
      expiry(expiresAt),
      link === null ? 'key not known' : hasPassword ? 'password' : 'no password',
      name,
    ]),
  ).flatMap((line, index) => {
    const share = shares[index] as TracedShare;
    const link = share.link ?? `${connection.server.replace(/\/+$/, '')}/share/${share.token}`;
    const made = [originOf(share), makerOf(share)].filter(Boolean).join(', ');
    return [line, `  ${link}`, ...(made ? [`  made ${made}`] : [])];
  });
  report(command, { shares: shares.map(jsonOf) }, lines);
}

async function extend(
  link: string,
  { expires }: { expires: ShareLifetime },
  command: Command,
): Promise<void> {
  const expiresAt = await shareLifetimes(await connectionOf(command)).extend(link, expires);
  report(command, { token: tokenOf(link), expires_at: expiresAt }, [`The link ${expiry(expiresAt)}`]);
}

async function revoke(link: string, _flags: unknown, command: Command): Promise<void> {
  await shareLifetimes(await connectionOf(command)).revoke(link);
  report(command, { token: tokenOf(link), revoked: true }, ['The link is revoked']);
}

const expiresOption = (): Option =>
  new Option('--expires <lifetime>', 'how long the link works, from now').choices(
    Object.keys(SHARE_LIFETIMES),
  );

const OWN_LINK = 'the link, or its token';

export function addShareCommand(program: Command): void {
  const share = program.command('share').description('send a file by a link that the server cannot read');
  share
    .command('create')
    .description('make a link to a copy of a stored file, and print it')
    .argument('<remote>', 'a file in the folder')
    .addOption(expiresOption().default('24h'))
    .addOption(passwordOption('protect the link; without a value, ask for one'))
    .option('--plain', 'accept a file that is not encrypted')
    .action(create);
  share.command('list').description('list the live links, newest first').action(list);
  share
    .command('extend')
    .description('give a link a new lifetime')
    .argument('<link>', OWN_LINK)
    .addOption(expiresOption().makeOptionMandatory())
    .action(extend);
  share
    .command('revoke')
    .description('end a link now, and delete its copy')
    .argument('<link>', OWN_LINK)
    .action(revoke);
  share
    .command('get')
    .description("download a link's file; needs no account, key or config")
    .argument('<link>', 'the whole link, in quotes')
    .argument('[local]', 'where it goes, or - for standard output', parseLocalPath, '.')
    .addOption(passwordOption("the link's password"))
    .action(receive);
}
