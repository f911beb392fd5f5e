import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryDirectory } from './processes.ts';

/** A keychain for the commands that get its `env`. One that is `asking` waits for a person, for ever. */
export function newKeychain() {
  const path = join(temporaryDirectory(), 'keychain');
  writeFileSync(path, JSON.stringify({ state: 'open', entries: {} }));
  const entries = (): Record<string, string> => JSON.parse(readFileSync(path, 'utf8')).entries;
  const become = (state: 'open' | 'locked' | 'asking') =>
    writeFileSync(path, JSON.stringify({ state, entries: entries() }));
  return { env: { TEST_KEYCHAIN: path }, entries, become };
}
