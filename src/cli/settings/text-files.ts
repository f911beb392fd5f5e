import { mkdir, open, readFile, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { ZodType } from 'zod';
import { removeFile, renamePath } from '../../disk/busy.ts';
import { decodeSavedText } from '../../disk/text-encoding.ts';
import { randomHex } from '../../protocol/bytes.ts';
import { codeOf, Failure } from '../base/failure.ts';

export function decodeText(bytes: Buffer, what: string): string {
  const text = decodeSavedText(bytes);
  if (text === undefined) throw new Failure(`${what} is neither UTF-8 nor UTF-16 text; save it as UTF-8`);
  return text;
}

/** Undefined if there is no such file. */
export async function readTextFile(path: string): Promise<string | undefined> {
  try {
    return decodeText(await readFile(path), path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Undefined unless the text is JSON that fits the schema. */
export function parseJson<Value>(schema: ZodType<Value>, text = ''): Value | undefined {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** Makes a file that only its owner can read. It fails with EEXIST rather than replace one. */
export async function createPrivateFile(path: string, text: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  try {
    await writeFile(path, text, { flag: 'wx', mode: 0o600, flush: true });
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') removeFile(path);
    throw error;
  }
}

/** Makes a new name outlast a power cut, where the system lets a directory be flushed. */
async function flushDirectory(path: string): Promise<void> {
  const directory = await open(path).catch(() => undefined);
  await directory?.sync().catch(() => {});
  await directory?.close();
}

/** A crash leaves the old file or the new one, whole. */
export async function replacePrivateFile(path: string, text: string): Promise<void> {
  const temporary = `${path}.${randomHex(6)}.part`;
  await createPrivateFile(temporary, text);
  try {
    renamePath(temporary, path);
    await flushDirectory(dirname(path));
  } finally {
    removeFile(temporary);
  }
}
