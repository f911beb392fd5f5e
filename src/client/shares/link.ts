import { fromBase64, toBase64Url } from '../crypto/base64.ts';
import { HcfsError } from '../errors.ts';
import { serverProblem } from '../http/connection.ts';
import { isKnownLock, type Secret, secretLength } from './seals.ts';

// No error quotes a link: it holds a key.

export interface Link {
  server: string;
  token: string;
  secret: Secret;
}

export function formatLink({ server, token, secret }: Link): string {
  const base = new URL(server).href.replace(/\/+$/, '');
  return `${base}/share/${encodeURIComponent(token)}#${secret.isLocked ? 'p' : 'k'}=${toBase64Url(secret.bytes)}`;
}

export const invalidLink = (problem: string): HcfsError => new HcfsError('invalid_link', problem);

/** It reads past what a message puts around a link: quotes, brackets, a full stop, or a query for tracking. */
const LINK = /(https?:\/\/[^\s?#]+)\/share\/([\w-]*)\/?(?:\?[^\s#]*)?(?:(?:#|%23)([kp])(?:=|%3D)([\w-]*))?/i;

/** Of a link, whole or not, or of a token alone. */
export function tokenOf(linkOrToken: string): string {
  const token = LINK.exec(linkOrToken)?.[2] ?? /^[\w-]+$/.exec(linkOrToken.trim())?.[0];
  if (!token) throw invalidLink("that is neither a share's link nor its token");
  return token;
}

export function parseLink(text: string): Link {
  const [, server, token, kind, encoded = ''] = LINK.exec(text) ?? [];
  if (!server || serverProblem(server))
    throw invalidLink("that is not a share's link, which looks like https://…/share/…#k=…");
  const isLocked = kind?.toLowerCase() === 'p';
  const length = Math.ceil((secretLength(isLocked) * 4) / 3);
  if (!token || encoded.length < length)
    throw invalidLink('the link is cut short; copy all of it, with the key that follows the #');
  const bytes = fromBase64(encoded.slice(0, length));
  if (isLocked && !isKnownLock(bytes)) throw invalidLink('the link was altered, or made by a later release');
  return { server, token, secret: { isLocked, bytes } };
}
