import { expect, it } from 'vitest';
import { fromBase64 } from '../../../src/client/crypto/base64.ts';
import { parseLink, tokenOf } from '../../../src/client/shares/link.ts';
import { FORMS, wrappedLines } from '../../support/pasted-links.ts';
import vectors from '../../vectors.json' with { type: 'json' };

// These links are only parsed.
const server = 'https://my-files.test:8443/a_b';
const token = 'Zm9v-2Dmy_3DdG9rZW5fX_';
const KEY = vectors.share.k;
const linkWith = (fragment: string) => `${server}/share/${token}#${fragment}`;
const LINK = linkWith(`k=${KEY}`);

/** Beside the usual ones, keys that begin or end as a filter's own marks do. */
const FRAGMENTS = [
  `k=${KEY}`,
  `p=${vectors.share.p}`,
  `k=3D${KEY.slice(2)}`,
  `k=-2F__${KEY.slice(5, -3)}__8`,
];

const meaningOf = (fragment: string) => ({
  server,
  token,
  secret: { isLocked: fragment.startsWith('p'), bytes: fromBase64(fragment.slice(2)) },
});

it.each(Object.entries(FORMS))('reads a link %s', (_, form) => {
  for (const fragment of FRAGMENTS) {
    expect(parseLink(form(linkWith(fragment)))).toEqual(meaningOf(fragment));
    expect(tokenOf(form(linkWith(fragment)))).toBe(token);
  }
});

it.each(Object.entries(FORMS))('finds the token of a link without its key %s', (_, form) => {
  expect(tokenOf(form(`${server}/share/${token}`))).toBe(token);
});

it('reads a link whose lines were broken at any width', () => {
  for (const text of [LINK, FORMS['from Outlook'](LINK), FORMS['from Proofpoint 3'](LINK)])
    for (let width = 20; width < text.length; width++)
      for (const lineEnd of ['\n', '\r\n> '])
        expect(parseLink(`${wrappedLines(text, width, lineEnd)}\nRegards`)).toEqual(meaningOf(`k=${KEY}`));
});

it('keeps the server of a link in the quoted source of a mail', () => {
  const { server: read } = parseLink(LINK.replace('files', 'fi=\r\n> les'));
  expect(read).toBe(server);
});

it('refuses a text with two different links, rather than choose one', () => {
  const other = LINK.replace(token, 'A'.repeat(22));
  for (const read of [parseLink, tokenOf])
    expect(() => read(`${LINK}\n${other}`)).toThrow('more than one link');
  expect(() => tokenOf(`${LINK.split('#')[0]} ${other.split('#')[0]}`)).toThrow('more than one link');
});

it.each(['from Outlook', 'from Proofpoint 2', 'from Proofpoint 3'])(
  'knows a link %s that is cut short',
  (name) => {
    expect(() => parseLink(FORMS[name](LINK.slice(0, -1)))).toThrow('the link is cut short');
  },
);

it('says what to do with an address that hides the link', () => {
  expect(() => parseLink('https://filter.test/s/AbCdEf?domain=my-files.test')).toThrow(
    'open it in a browser',
  );
});

it('takes a token in quotes, and keeps a space in the path of a server', () => {
  expect(tokenOf(`"${token}".`)).toBe(token);
  expect(parseLink(LINK.replace('a_b', 'a%20b')).server).toBe(server.replace('a_b', 'a%20b'));
});
