import assert from 'node:assert/strict';
import { type Folder, sealedMove } from './folder.ts';
import { send, successOf } from './http.ts';
import { scaled } from './options.ts';
import type { Contender } from './race.ts';
import { whole } from './report.ts';

export const [BATCH, FILES] = [1000, 100_000].map(scaled);
export const ROUNDS = { runs: 15, warmUps: 2 };

export const renameWork = (entries: number, files: number): string =>
  `${whole(entries)} renames, folder of ${whole(files)}`;

export function renames(folder: Folder, files: number, entries: number): Contender {
  return {
    name: `${whole(entries)} renames among ${whole(files)}`,
    runtime: folder.runtime,
    async prepare(round) {
      // Other files each round, from all over the folder.
      const offset = Math.floor(((round * 0.618) % 1) * (files - entries));
      const before = await folder.list(offset, entries);
      const paths = before.map((file) => `moved-${entries}-${round}/${file.file_name}`);
      const request = await folder.rename(before.map((file, index) => sealedMove(file, paths[index])));
      return {
        run: () => send(request),
        async verify(answer) {
          assert.equal(successOf(answer).renamed_count, entries);
          const after = await folder.list(offset, entries);
          assert.deepEqual(
            after.map((file) => file.relative_path),
            paths,
          );
        },
      };
    },
  };
}
