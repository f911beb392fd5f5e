import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { KiB } from '../../../src/protocol/limits.ts';
import { startExplorer } from './explorer.ts';
import { sendAll } from './http.ts';
import { scaled } from './options.ts';
import type { Contender } from './race.ts';

export const SIZE = 64 * KiB;
export const FILES = Array.from({ length: scaled(1000) }, (_, index) => ({
  path: `d${index % 10}/file-${index}.txt`,
  content: randomBytes(SIZE),
}));

export async function explorerUploads(): Promise<Contender> {
  const peer = await startExplorer();
  return {
    name: 'R2-Explorer',
    prepare(round) {
      const requests = FILES.map(({ path, content }) => peer.upload(`${round}/${path}`, content));
      return {
        run: () => sendAll(requests),
        verify: async () => assert.deepEqual(await peer.sizes(`${round}/`), Array(FILES.length).fill(SIZE)),
      };
    },
  };
}
