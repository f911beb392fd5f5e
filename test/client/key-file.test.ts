import { createCipheriv, pbkdf2Sync } from 'node:crypto';
import { expect, test } from 'vitest';
import { openKeyFile, sealKeyFile } from '../../src/client/index.ts';
import vectors from '../vectors.json' with { type: 'json' };

const phrase = vectors.recovery_phrase;

function oldKeyFile(password: string) {
  const [salt, iv] = [Buffer.alloc(16, 1), Buffer.alloc(12, 2)];
  const cipher = createCipheriv('aes-256-gcm', pbkdf2Sync(password, salt, 10_000, 32, 'sha256'), iv);
  const data = Buffer.concat([cipher.update(phrase, 'utf8'), cipher.final(), cipher.getAuthTag()]);
  return { salt: salt.toString('base64'), iv: iv.toString('base64'), data: data.toString('base64') };
}

test('a sealed key file has the four fields of HCFS, and opens again', async () => {
  const text = await sealKeyFile(phrase.toUpperCase(), 'pässword');
  const base64 = expect.stringMatching(/^[\w+/]+=*$/);
  expect(JSON.parse(text)).toEqual({ salt: base64, iv: base64, data: base64, iterations: 600_000 });
  expect(await openKeyFile(text, 'pässword')).toBe(phrase);
});

test('a key file that names no count opens with 10,000 iterations, also after a byte-order mark', async () => {
  expect(await openKeyFile(`\ufeff${JSON.stringify(oldKeyFile('old'))}`, 'old')).toBe(phrase);
});

test('a wrong password is told from a malformed file', async () => {
  const file = oldKeyFile('old');
  await expect(openKeyFile(JSON.stringify(file), 'new')).rejects.toMatchObject({ code: 'wrong_password' });
  await expect(openKeyFile('{"salt":', 'old')).rejects.toThrow('is not a JSON object');
  await expect(openKeyFile(JSON.stringify({ ...file, iv: '!' }), 'old')).rejects.toThrow('no valid "iv"');
  await expect(openKeyFile(JSON.stringify({ ...file, iterations: 2 ** 40 }), 'old')).rejects.toThrow(
    '"iterations"',
  );
});
