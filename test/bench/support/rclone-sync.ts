import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join, normalize } from 'node:path';
import { scratchDirectory } from './cleanup.ts';
import { command } from './command.ts';
import { AT_ONCE } from './http.ts';
import { flags } from './options.ts';
import { type Contender, timed } from './race.ts';
import { rcloneEnvironment, serveWebdav } from './rclone.ts';
import { type Peer, whole } from './report.ts';
import { filesUnder, newTree } from './tree.ts';

const NOTHING_TRANSFERRED = 9;
/** Crypt has no hashes, and plain WebDAV no times, so only names and sizes can give a rename away. */
const TRACK_RENAMES = ['--track-renames', '--track-renames-strategy', 'leaf'];

/** A tree and a crypt remote on `rclone serve webdav`. If `filled`, the remote starts with the tree in it. */
async function newPair(filled: boolean) {
  const [tree, store] = [newTree(), scratchDirectory()];
  const password = await command('rclone', ['obscure', randomUUID()], { env: rcloneEnvironment });
  const crypt = (remote: string) => ({
    ...rcloneEnvironment,
    RCLONE_CONFIG_SEALED_TYPE: 'crypt',
    RCLONE_CONFIG_SEALED_REMOTE: remote,
    RCLONE_CONFIG_SEALED_PASSWORD: password.trim(),
  });
  // Past WebDAV, to set up and to verify.
  const directly = (...args: string[]) => command('rclone', args, { env: crypt(store) });
  if (filled) await directly('sync', tree.root, 'sealed:');

  const env = {
    ...crypt('dav:'),
    RCLONE_CONFIG_DAV_TYPE: 'webdav',
    RCLONE_CONFIG_DAV_URL: await serveWebdav(store),
    // rclone spaces its WebDAV calls 10 ms apart. Releases that have this setting can be told not to.
    RCLONE_WEBDAV_PACER_MIN_SLEEP: '0',
  };
  const width = ['--transfers', `${AT_ONCE}`, '--checkers', `${AT_ONCE}`];
  const sync = (args: string[], options = {}) =>
    command('rclone', ['sync', tree.root, 'sealed:', ...width, ...args], { env, ...options });
  async function assertInSync(): Promise<void> {
    const listed = await directly('lsf', '--recursive', '--files-only', 'sealed:');
    assert.deepEqual(listed.trim().split('\n').map(normalize).sort(), filesUnder(tree.root));
  }

  /** One run, which takes minutes, so it is stopped at `limitMs` unless the benchmark is patient. */
  async function once(args: string[], limitMs: number): Promise<Peer> {
    const known = readdirSync(store);
    let stopped = false;
    const ms = await timed({
      run: () => sync(args, { limitMs: flags.patient ? undefined : Math.ceil(limitMs) }),
      verify(output) {
        stopped = output === undefined;
        return stopped || assertInSync();
      },
    });
    if (!stopped) return ['rclone sync', ms];
    const done = readdirSync(store)
      .filter((name) => !known.includes(name))
      .flatMap((name) => filesUnder(join(store, name))).length;
    assert(done > 0, 'rclone sync made no progress');
    return [`rclone sync, stopped at ${whole(done)} files`, ms, true];
  }
  return { tree, sync, assertInSync, once };
}

export async function rcloneSync() {
  const { tree, sync, assertInSync, once } = await newPair(true);
  await assertInSync();
  const idle: Contender = {
    name: 'rclone sync, idle',
    // Its exit code is the check.
    prepare: () => ({
      run: () => sync(['--error-on-no-transfer'], { expect: NOTHING_TRANSFERRED }),
      verify() {},
    }),
  };
  return {
    idle,
    firstUpload: async (limitMs: number) => (await newPair(false)).once([], limitMs),
    rename(limitMs: number) {
      tree.renameTop();
      return once(TRACK_RENAMES, limitMs);
    },
  };
}
