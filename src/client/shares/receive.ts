import { LIMITS } from '../../protocol/limits.ts';
import { splitExtension } from '../../protocol/paths.ts';
import type { ShareMeta } from '../../protocol/schemas/shares.ts';
import { exceedsBytes } from '../../protocol/text.ts';
import { HcfsError, hasCode } from '../base/errors.ts';
import { fromBase64 } from '../crypto/base64.ts';
import { openFrames } from '../crypto/cipher.ts';
import { verified } from '../download/download.ts';
import type { Connection } from '../http/connection.ts';
import { resumedBytes } from '../http/resume.ts';
import { shareRoutes } from '../routes/shares.ts';
import { invalidLink, parseLink } from './link.ts';
import { fitsPin, openName, unlockKey } from './seals.ts';

export interface SharedFile {
  /** One path segment that is not hidden, and has no control character, whatever the sender called the file. */
  name: string;
  size: number;
  /**
   * Yields the content, which is valid only if the iteration ends without an error. Throws `integrity` if it was
   * altered, and `not_found` if the share has expired or was revoked.
   */
  download(signal?: AbortSignal): AsyncIterable<Uint8Array>;
}

/** A live share, as its link shows it before any password. */
export interface OpenedLink {
  size: number;
  /** In Unix seconds, or null for never. */
  expiresAt: number | null;
  needsPassword: boolean;
  /** Gives the file, without a request. Throws `wrong_password`, or `invalid_link` if the key is not this share's. */
  unlock(password?: string): Promise<SharedFile>;
}

export const secondsOf = (time: string): number => Math.floor(Date.parse(time) / 1000);
export const expiryOf = ({ expires_at }: Pick<ShareMeta, 'expires_at'>): number | null =>
  expires_at === null ? null : secondsOf(expires_at);

/** A stranger chose the name. It must not lead elsewhere, pass for a settings file, or disguise its extension. */
export function harmlessName(name: string): string {
  const leaf = name.split(/[/\\]/).at(-1) ?? '';
  const plain = leaf.normalize('NFC').replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, '_');
  const visible = plain.replace(/^[.\s]+/u, '').trimEnd() || 'shared file';
  const parts = splitExtension(visible);
  const extension = exceedsBytes(parts.extension, 32) ? '' : parts.extension;
  const stem = [...(extension ? parts.stem : visible)].slice(0, LIMITS.segmentCharacters);
  // Disks count a name's length in bytes.
  while (exceedsBytes(stem.join('') + extension, LIMITS.segmentCharacters)) stem.pop();
  return stem.join('') + extension;
}

const damaged = (cause?: unknown): HcfsError =>
  new HcfsError('integrity', 'the shared file was altered or cut short on the server', { cause });

/** A share has no hash. Its size and its blob's nonce are checked against the nonce of its sealed name. */
async function* download(
  connection: Connection,
  token: string,
  key: Uint8Array,
  { plaintext_size: size, filename_nonce }: ShareMeta,
): AsyncGenerator<Uint8Array> {
  const stored = resumedBytes(connection, (range) => shareRoutes(connection).blob(token, range));
  function checkNonce(nonce: Uint8Array): void {
    if (!fitsPin(fromBase64(filename_nonce), nonce, size)) throw damaged();
  }
  try {
    yield* verified(openFrames(key, stored, { checkNonce }), size);
  } catch (error) {
    throw hasCode(error, 'integrity', 'storage_inconsistency') ? damaged(error) : error;
  }
}

/**
 * Takes a link, or a text that contains one, and asks its server about the share. It needs no account, and never
 * sends the key that follows the #. Throws `invalid_link`, or `not_found` if the share has expired or was revoked.
 */
export async function openLink(
  link: string,
  options: Omit<Connection, 'server' | 'token'> = {},
): Promise<OpenedLink> {
  const { server, token, secret } = parseLink(link);
  const connection = { ...options, server, token: '' };
  const meta = await shareRoutes(connection).meta(token);
  const size = meta.plaintext_size;

  async function unlock(password = ''): Promise<SharedFile> {
    const key = secret.isLocked ? await unlockKey(secret.bytes, password) : secret.bytes;
    if (!key) throw new HcfsError('wrong_password', "the password is wrong, or the link's end was altered");
    const name = openName(key, fromBase64(meta.filename_nonce), fromBase64(meta.filename_ct));
    if (name === undefined)
      throw invalidLink("the link's key does not open this share; one of them was altered");
    return {
      name: harmlessName(name),
      size,
      download(own) {
        const signal =
          own && options.signal ? AbortSignal.any([own, options.signal]) : (own ?? options.signal);
        return download({ ...connection, signal }, token, key, meta);
      },
    };
  }
  return { size, expiresAt: expiryOf(meta), needsPassword: secret.isLocked, unlock };
}
