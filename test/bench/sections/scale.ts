import { newFolder } from '../support/folder.ts';
import { scaled } from '../support/options.ts';
import { race } from '../support/race.ts';
import { BATCH, FILES, ROUNDS, renames, renameWork } from '../support/renames.ts';
import { type Findings, whole, within } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';

const [LARGE_BATCH, MANY_FILES] = [10_000, 1_000_000].map(scaled);

export async function measure(): Promise<Findings> {
  // A database each, or the smaller folder would sit in the larger one's indexes.
  const folder = await newFolder(await startRuntime(), { files: FILES });
  const hugeFolder = await newFolder(await startRuntime(), { files: MANY_FILES });
  const [ms, hugeMs, largeMs] = await race(
    [
      renames(folder, FILES, BATCH),
      renames(hugeFolder, MANY_FILES, BATCH),
      renames(folder, FILES, LARGE_BATCH),
    ],
    ROUNDS,
  );
  return {
    rows: [
      within(renameWork(BATCH, MANY_FILES), hugeMs, [`folder of ${whole(FILES)}`, ms], 1.3),
      within(renameWork(LARGE_BATCH, FILES), largeMs, [`${whole(BATCH)} renames`, ms], 11),
    ],
  };
}
