import { splitPath } from '../../protocol/paths.ts';
import type { ListedShare, ShareLifetime } from '../../protocol/schemas/shares.ts';
import { HcfsError, hasCode, unlessNotFound } from '../base/errors.ts';
import { fromBase64 } from '../crypto/base64.ts';
import { type Content, cutIntoFrames, readFrames, sourceOf } from '../files/content.ts';
import type { FileVersion, RemoteFile } from '../files/entries.ts';
import type { Folder } from '../folder/folder.ts';
import type { Connection } from '../http/connection.ts';
import { writeOrLook } from '../http/retry.ts';
import { type ClientOptions, createClient } from '../routes/client.ts';
import { shareRoutes } from '../routes/shares.ts';
import { createShare, type NewShare, type Original, type ShareOptions } from './create.ts';
import { formatLink, tokenOf } from './link.ts';
import { expiryOf, secondsOf } from './receive.ts';
import { type Owner, openName, openSource, ownerOf, type ShareSource, unwrapSecret } from './seals.ts';
import { type SourceNow, traceSources } from './sources.ts';

export interface SharesOptions extends ClientOptions {
  phrase: string;
}

export interface Share {
  token: string;
  /** Null if it was made under another recovery phrase, or by a client that keeps no link on the server. */
  link: string | null;
  /** "shared file" if the name is hidden and cannot be decrypted, because the link has a password or is null. */
  name: string;
  size: number;
  hasPassword: boolean;
  /** Both in Unix seconds. Null stands for never. */
  createdAt: number;
  expiresAt: number | null;
  /** The actor and the id of the token that made it. Null where the server did not record or tell them. */
  createdBy: string | null;
  tokenId: string | null;
  /** Null unless `create` made it, under this recovery phrase and on a server with `share_sources`. */
  source: ShareSource | null;
}

export interface TracedShare extends Share {
  /** Null if it has no `source`, or this token may not read that folder. */
  now: SourceNow | null;
}

const FATES = { same: '', changed: ', changed since', deleted: ', deleted' };

/** Such as "from work/a.txt, deleted". Undefined if it has no `source`. */
export function originOf({ source, now, name }: Share & Partial<TracedShare>): string | undefined {
  if (!source) return undefined;
  return `from ${source.folder}/${now?.path || source.path || name}${FATES[now?.state ?? 'same']}`;
}

/** Such as "by kim with token 1f0c…". Undefined if the server does not tell. */
export function makerOf({ createdBy, tokenId }: Share): string | undefined {
  if (createdBy === null) return undefined;
  return `by ${createdBy}${tokenId === null ? '' : ` with token ${tokenId}`}`;
}

/**
 * An account's shares. Each is a copy of a file under a key of its own, and outlives the original. A call may throw
 * the errors of any request, such as `unreachable`, and `unsupported` if the server lacks the `shares` capability.
 */
export interface Shares {
  /** The same shares, with every call ended by `signal`. */
  withSignal(signal: AbortSignal): Shares;
  /**
   * Shares a stored file, which is downloaded and encrypted again on this machine, and gives its link. A hidden
   * name stays hidden from the server. Throws what `upload` and `folder.download` throw.
   */
  create(folder: Folder, file: FileVersion, options?: ShareOptions): Promise<NewShare>;
  /**
   * Shares content that is in no folder, and gives its link. Throws `invalid_argument` for a bad name, password or
   * content, `payload_too_large` above 5 GiB, `source_changed`, `quota_exceeded` and `too_many_shares`.
   */
  upload(name: string, content: Content, options?: ShareOptions & { hideName?: boolean }): Promise<NewShare>;
  /** Gives the shares that have not expired or been revoked, newest first. */
  list(): Promise<Share[]>;
  /** Gives the same shares, each with the present path and state of the file that it was made from. */
  trace(shares: readonly Share[]): Promise<TracedShare[]>;
  /** Sets a new lifetime from now, and gives the expiry in Unix seconds, or null for never. Throws as `revoke` does. */
  extend(linkOrToken: string, expires: ShareLifetime): Promise<number | null>;
  /**
   * Ends a share, given its link or share token. Throws `invalid_link` for any other text, and `not_found` if the
   * share has already ended or this token may not change it.
   */
  revoke(linkOrToken: string): Promise<void>;
}

function shareOf({ server }: Connection, owner: Owner, listed: ListedShare): Share {
  const { share_token: token, owner_wrap: wrap, filename_ct, filename_nonce, sealed_source } = listed;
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
    createdBy: listed.created_by ?? null,
    tokenId: listed.token_id ?? null,
    source: (sealed_source && openSource(owner, token, fromBase64(sealed_source))) || null,
  };
}

const isLive = async (connection: Connection, token: string): Promise<boolean> =>
  (await unlessNotFound(shareRoutes(connection).meta(token))) !== undefined;

/** A repeated request, after a lost answer or by a proxy, finds no share. That counts as success if it was live. */
async function revoke(connection: Connection, token: string): Promise<void> {
  const wasLive = await isLive(connection, token);
  const isGone = async (): Promise<true | undefined> =>
    (await isLive(connection, token)) ? undefined : true;
  try {
    await writeOrLook<Connection, unknown>(
      connection,
      (watched) => shareRoutes(watched).revoke(token),
      isGone,
    );
  } catch (error) {
    if (!(wasLive && hasCode(error, 'not_found') && (await isGone()))) throw error;
  }
}

/** A server without shares has no such route either, and its `not_found` must not be read as "no such share". */
const ifSupported = <Result>(connection: ClientOptions, call: Promise<Result>): Promise<Result> =>
  call.catch(async (error: unknown) => {
    if (!hasCode(error, 'not_found')) throw error;
    if ((await createClient(connection).health()).capabilities.includes('shares')) throw error;
    throw new HcfsError('unsupported', 'this server is too old to share files; its operator must upgrade it');
  });

/** The server gives one answer for a link that has ended and for one of another token. The owner must know which. */
function changeShare<Result>(
  connection: ClientOptions,
  link: string,
  call: (token: string) => Promise<Result>,
): Promise<Result> {
  const token = tokenOf(link);
  return ifSupported(connection, call(token)).catch(async (error: unknown) => {
    if (!hasCode(error, 'not_found') || !(await isLive(connection, token))) throw error;
    const message =
      'the link still works, but this token cannot change it; use the token that made it, or one for all of its account';
    throw new HcfsError('not_found', message, { status: error.status });
  });
}

/** The calls that need no recovery phrase. */
export const shareLifetimes = (connection: ClientOptions): Pick<Shares, 'extend' | 'revoke'> => ({
  extend: async (link, expires) =>
    expiryOf(await changeShare(connection, link, (token) => shareRoutes(connection).extend(token, expires))),
  revoke: async (link) => changeShare(connection, link, (token) => revoke(connection, token)),
});

function sharesOf(connection: ClientOptions, phrase: string, owner: Owner): Shares {
  const share = (original: Original, options: ShareOptions): Promise<NewShare> =>
    ifSupported(connection, createShare(connection, owner, original, options));

  return {
    withSignal: (signal) => sharesOf({ ...connection, signal }, phrase, owner),
    async create(anyFolder, file: FileVersion & Partial<RemoteFile>, options = {}) {
      const folder = connection.signal ? anyFolder.withSignal(connection.signal) : anyFolder;
      const { path, size, saltedHash } = file;
      // The result of `folder.upload` has no id.
      const id = file.id ?? (await folder.find(path))?.id;
      const source = id === undefined ? undefined : { folder: folder.label, id, path, saltedHash };
      const hideName = file.namesHidden || folder.hideNames;
      const frames = cutIntoFrames(folder.download(file)[Symbol.asyncIterator]());
      return share({ name: splitPath(path).leaf, hideName, size, frames, source }, options);
    },
    async upload(name, content, { hideName = false, ...options } = {}) {
      const source = sourceOf(content);
      const frames = readFrames(source, connection.signal);
      return share({ name, hideName, size: source.size, frames }, options);
    },
    async list() {
      const live = await ifSupported(connection, shareRoutes(connection).list());
      return live.map((listed) => shareOf(connection, owner, listed));
    },
    async trace(shares) {
      const sources = shares.flatMap(({ source }) => source ?? []);
      const found = await traceSources(connection, phrase, sources);
      return shares.map((share) => ({ ...share, now: (share.source && found.get(share.source)) ?? null }));
    },
    ...shareLifetimes(connection),
  };
}

/** Gives the shares of an account, from its connection and recovery phrase, without a request. Throws `invalid_phrase`. */
export async function openShares({ phrase, ...connection }: SharesOptions): Promise<Shares> {
  return sharesOf(connection, phrase, await ownerOf(connection.account, phrase));
}
