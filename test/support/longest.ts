import { Buffer } from 'node:buffer';
import { databaseOfAccount } from './databases.ts';
import { newFolder } from './folder.ts';
import { type Seed, seedFolder } from './seed.ts';

// The longest names that the protocol allows, in a letter that grows from three bytes to five when its
// case is folded, as the registry's keys are.

const LETTER = 'ᾷ';

export const KiB = 1024;
export const MiB = 1024 * KiB;

/** Exactly `bytes` long, and unique by `tag`, which is ASCII. */
export function textOf(bytes: number, tag: string | number = '') {
  const rest = bytes - `${tag}`.length;
  return `${tag}${'X'.repeat(rest % 3)}${LETTER.repeat(Math.floor(rest / 3))}`;
}

/** 255 characters, nearly all of them an extension, which the registry stores once more. */
export const longestName = (tag: string | number = 'a') => `${tag}.`.padEnd(255, LETTER);

/** A path of `bytes` that ends in the longest name, in directories that no other tag shares. */
export function pathOf(bytes: number, tag: string | number = 'a') {
  const segments = [longestName(tag)];
  for (let left = bytes - Buffer.byteLength(segments[0]); left > 0; ) {
    const taken = left > 750 ? 700 : left;
    segments.unshift(textOf(taken - 1, tag));
    left -= taken;
  }
  return segments.join('/');
}

export const longestPath = (tag?: string | number) => pathOf(4096, tag);
export const LONGEST_LABEL = '😀'.repeat(255);

/** A registered folder with the longest address and labels, and `files` seeded rows. */
export async function longestFolder(files = 0, layout: Partial<Seed> = {}) {
  const folder = await newFolder(textOf(256, crypto.randomUUID()));
  (await folder.register({ label: LONGEST_LABEL, device_name: LONGEST_LABEL })).ok;
  if (files > 0)
    await seedFolder(await databaseOfAccount(folder.account), {
      account: folder.account,
      folderHash: folder.hash,
      files,
      ...layout,
    });
  return folder;
}

/** The JSON, padded with spaces to exactly `bytes`. */
export function bodyOf(json: object, bytes: number) {
  const text = Buffer.from(JSON.stringify(json));
  if (text.length > bytes) throw new Error(`The body is ${text.length} bytes already`);
  return new Uint8Array(Buffer.alloc(bytes, ' ').fill(text, 0, text.length));
}
