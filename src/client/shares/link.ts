import { HcfsError } from '../base/errors.ts';
import { fromBase64, toBase64Url } from '../crypto/base64.ts';
import { serverProblem } from '../http/connection.ts';
import { type Sighting, sightingsOf } from './pasted.ts';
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

const keyLength = ({ isLocked }: Sighting): number => Math.ceil((secretLength(isLocked) * 4) / 3);

/** Several sightings can be one link, which the text has twice or which was read in several ways. */
function theOne(sightings: Sighting[]): Sighting | undefined {
  if (new Set(sightings.map(({ token }) => token)).size > 1)
    throw invalidLink('that text has more than one link; give one at a time');
  return sightings.find((each) => each.key.length === keyLength(each)) ?? sightings[0];
}

const isWhole = (sighting: Sighting): boolean =>
  sighting.token !== '' && sighting.key.length >= keyLength(sighting);

/** Where no key marks the end of a token, the length of this server's tokens tells the right reading. */
const hasUsualToken = ({ token }: Sighting): boolean => token.length === 22 || token.length === 23;

/** Gives the share token in a link, which may be cut short, or in a text that is only the token. */
export function tokenOf(linkOrToken: string): string {
  const sightings = sightingsOf(linkOrToken);
  const link = theOne(sightings.filter(isWhole)) ?? theOne(sightings.filter(hasUsualToken)) ?? sightings[0];
  const token = link?.token ?? /^[^\w-]*([\w-]+)[^\w-]*$/.exec(linkOrToken)?.[1];
  if (!token) throw invalidLink("that is neither a share's link nor its token");
  return token;
}

/** Finds the link in a text, even if a mail program or filter has wrapped or escaped it. */
export function parseLink(text: string): Link {
  const sightings = sightingsOf(text).filter(({ server }) => !serverProblem(server));
  if (sightings.length === 0) {
    throw invalidLink(
      "that is not a share's link, which looks like https://…/share/…#k=…; if a mail filter has replaced it, open it in a browser",
    );
  }
  const link = theOne(sightings.filter(isWhole));
  if (!link) throw invalidLink('the link is cut short; copy all of it, with the key that follows the #');
  const { server, token, isLocked, key } = link;
  const bytes = fromBase64(key.slice(0, keyLength(link)));
  if (isLocked && !isKnownLock(bytes)) throw invalidLink('the link was altered, or made by a later release');
  return { server, token, secret: { isLocked, bytes } };
}
