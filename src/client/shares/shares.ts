import { splitPath } from '../../protocol/paths.ts';
import type { ListedShare, ShareLifetime } from '../../protocol/schemas/shares.ts';
import { type ClientOptions, createClient } from '../client.ts';
import { fromBase64 } from '../crypto/base64.ts';
import { HcfsError, hasCode } from '../errors.ts';
import { type Content, readFrames, sourceOf } from '../folder/content.ts';
import type { FileVersion } from '../folder/files.ts';
import type { Folder } from '../folder/folder.ts';
import type { Connection } from '../http/connection.ts';
import { writeOrLook } from '../http/retry.ts';
import { shareRoutes } from '../routes/shares.ts';
import { createShare, type NewShare, type Original, type ShareOptions } from './create.ts';
import { formatLink, tokenOf } from './link.ts';
import { expiryOf, secondsOf } from './receive.ts';
import { type Owner, openName, ownerOf, unwrapSecret } from './seals.ts';

export interface SharesOptions extends ClientOptions {
  phrase: string;
}

export interface Share {
  token: string;
  /** Null if it was made under another recovery phrase, or by a client that keeps no link on the server. */
  link: string | null;
  /** Neutral where the name is hidden and the link has a password, or is null. */
  name: string;
  size: number;
  hasPassword: boolean;
  /** Both in Unix seconds. Null stands for never. */
  createdAt: number;
  expiresAt: number | null;
}

/** An account's links. Each is a copy of a file under a key of its own, and outlives the original. */
export interface Shares {
  /** The same, with every call made through it ended by `signal`. */
  withSignal(signal: AbortSignal): Shares;
  /** Shares a stored file, which passes through this machine. A hidden name stays hidden from the server. */
  create(folder: Folder, file: FileVersion, options?: ShareOptions): Promise<NewShare>;
  /** Shares content that need not be stored. */
  upload(name: string, content: Content, options?: ShareOptions & { hideName?: boolean }): Promise<NewShare>;
  /** The live ones, newest first. */
  list(): Promise<Share[]>;
  /** Gives the new expiry, which counts from now. */
  extend(linkOrToken: string, expires: ShareLifetime): Promise<number | null>;
  revoke(linkOrToken: string): Promise<void>;
}

function shareOf({ server }: Connection, owner: Owner, listed: ListedShare): Share {
  const { share_token: token, owner_wrap: wrap, filename_ct, filename_nonce } = listed;
  const secret = wrap ? unwrapSecret(owner, token, fromBase64(wrap)) : undefined;
  const sealedName =
    secret?.isLocked === false && filename_ct && filename_nonce
      ? openName(secret.bytes, fromBase64(filename_nonce), fromBase64(filename_ct))
      : undefined;
  return {
    token,
    link: secret ? formatLink({ server, token, secret }) : null,
    name: sealedName ?? listed.filename,
    size: listed.plaintext_size,
    hasPassword: secret?.isLocked ?? false,
    createdAt: secondsOf(listed.created_at),
    expiresAt: expiryOf(listed),
  };
}

/** After a lost answer, the second try finds no share, which is what the first was for. */
async function revoke(connection: Connection, token: string): Promise<void> {
  const isGone = (): Promise<true | undefined> =>
    shareRoutes(connection)
      .meta(token)
      .then(
        () => undefined,
        (error: unknown) => (hasCode(error, 'not_found') ? true : Promise.reject(error)),
      );
  await writeOrLook<unknown>(connection, (watched) => shareRoutes(watched).revoke(token), isGone);
}

async function* framesOf(content: Content, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  for await (const [, frame] of readFrames(sourceOf(content), signal)) yield frame;
}

/** A server without shares has no such route either, which must not pass for "no such share". */
const offered = <Result>(connection: ClientOptions, call: Promise<Result>): Promise<Result> =>
  call.catch(async (error: unknown) => {
    if (!hasCode(error, 'not_found')) throw error;
    if ((await createClient(connection).health()).capabilities.includes('shares')) throw error;
    throw new HcfsError('unsupported', 'this server is too old to share files; its operator must upgrade it');
  });

/** What needs no recovery phrase. */
export const shareLifetimes = (connection: ClientOptions): Pick<Shares, 'extend' | 'revoke'> => ({
  extend: async (link, expires) =>
    expiryOf(await offered(connection, shareRoutes(connection).extend(tokenOf(link), expires))),
  revoke: async (link) => offered(connection, revoke(connection, tokenOf(link))),
});

function sharesOf(connection: ClientOptions, owner: Owner): Shares {
  const share = (original: Original, options: ShareOptions): Promise<NewShare> =>
    offered(connection, createShare(connection, owner, original, options));

  return {
    withSignal: (signal) => sharesOf({ ...connection, signal }, owner),
    create(folder, file, options = {}) {
      const pieces = (connection.signal ? folder.withSignal(connection.signal) : folder).download(file);
      const hideName = file.namesHidden || folder.hideNames;
      return share({ name: splitPath(file.path).leaf, hideName, size: file.size, pieces }, options);
    },
    upload: (name, content, { hideName = false, ...options } = {}) =>
      share(
        { name, hideName, size: sourceOf(content).size, pieces: framesOf(content, connection.signal) },
        options,
      ),
    async list() {
      const live = await offered(connection, shareRoutes(connection).list());
      return live.map((listed) => shareOf(connection, owner, listed));
    },
    ...shareLifetimes(connection),
  };
}

/** Derives the key that seals the account's links. It makes no request. */
export async function openShares({ phrase, ...connection }: SharesOptions): Promise<Shares> {
  return sharesOf(connection, await ownerOf(connection.account, phrase));
}
