import { describe, expect, it } from 'vitest';
import { fromBase64, toBase64, toBase64Url } from '../../../src/client/crypto/base64.ts';
import { formatLink, parseLink, tokenOf } from '../../../src/client/shares/link.ts';
import { harmlessName } from '../../../src/client/shares/receive.ts';
import {
  lockKey,
  ownerOf,
  sealName,
  unlockKey,
  unwrapSecret,
  wrapSecret,
} from '../../../src/client/shares/seals.ts';
import vectors from '../../vectors.json' with { type: 'json' };
import { pattern } from '../support/bytes.ts';

const known = vectors.share;
const [key, nonce, salt] = [pattern(32), pattern(24), pattern(16)];
const secret = { isLocked: false, bytes: key };
const LINK = `https://hcfs.test/share/to-ken_#k=${known.k}`;

describe('the known answer of', () => {
  it('a link', () => {
    expect(formatLink({ server: 'https://hcfs.test/', token: 'to-ken_', secret })).toBe(LINK);
  });

  it('a name', () => {
    expect(toBase64(sealName(key, nonce, known.filename))).toBe(known.filename_ct);
  });

  it('a key under a password', async () => {
    expect(toBase64Url(await lockKey(key, known.password, salt, nonce))).toBe(known.p);
    const { bytes } = parseLink(`https://hcfs.test/share/token#p=${known.p}`).secret;
    expect(await unlockKey(bytes, known.password)).toEqual(key);
  });

  it('an owner wrap, which opens for no other token or account', async () => {
    const owner = await ownerOf(vectors.account, vectors.recovery_phrase);
    const wrap = fromBase64(known.owner_wrap);
    expect(wrapSecret(owner, known.token, secret, nonce)).toEqual(wrap);
    expect(unwrapSecret(owner, known.token, wrap)).toEqual(secret);
    expect(unwrapSecret(owner, 'other', wrap)).toBeUndefined();
    expect(unwrapSecret({ ...owner, account: '5Other' }, known.token, wrap)).toBeUndefined();
  });
});

it('takes a password whose accents another keyboard spelled differently', async () => {
  expect(await unlockKey(await lockKey(key, 'crème brûlée'), 'crème brûlée'.normalize('NFD'))).toEqual(key);
});

it.each([
  ` ${LINK}\r\n`,
  `<${LINK}>`,
  `"${LINK}".`,
  `Here it is (${LINK}), enjoy`,
  LINK.replace('#', '/?utm_source=chat#'),
  LINK.replace('#k=', '%23k%3D'),
])('reads the link in %j', (text) => {
  expect(parseLink(text)).toEqual({ server: 'https://hcfs.test', token: 'to-ken_', secret });
  expect(tokenOf(text)).toBe('to-ken_');
});

it('keeps the path of a server that lives below its origin', () => {
  expect(parseLink(formatLink({ server: 'http://[::1]:80/a/b', token: 't', secret })).server).toBe(
    'http://[::1]/a/b',
  );
});

it.each([LINK, LINK.replace(`k=${known.k}`, `p=${known.p}`)])(
  'knows a link that is cut short anywhere',
  (link) => {
    for (let length = link.indexOf('to-ken_'); length < link.length; length++)
      expect(() => parseLink(link.slice(0, length))).toThrow('the link is cut short');
  },
);

it.each([
  ['../../etc/passwd', 'passwd'],
  ['..\\..\\boot.ini', 'boot.ini'],
  ['..', 'shared file'],
  ['a/', 'shared file'],
  ['.bashrc', 'bashrc'],
  ['a\u001b[2J\0b', 'a_[2J_b'],
  ['photo\u202egnp.exe', 'photo_gnp.exe'],
  ['<img src=x onerror=alert(1)>.html', '<img src=x onerror=alert(1)>.html'],
  [`${'語'.repeat(200)}.txt`, `${'語'.repeat(83)}.txt`],
])('makes the name %j harmless', (name, harmless) => {
  expect(harmlessName(name)).toBe(harmless);
});
