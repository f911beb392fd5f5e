import { ourFirstSync, rcloneFirstSync } from '../support/first-sync.ts';
import { rcloneVersion } from '../support/rclone.ts';
import { distant, ROUND_TRIP_MS } from '../support/relay.ts';
import { type Findings, faster, whole } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';
import { TREE_FILES } from '../support/tree.ts';
import { raceUpAndDown } from '../support/up-and-down.ts';

export async function measure(): Promise<Findings> {
  const runtime = await startRuntime();
  const server = await distant(runtime.url);
  const { up, down } = await raceUpAndDown(
    [
      { name: 'distant first sync', runtime, prepare: () => ourFirstSync(runtime, { server }) },
      rcloneVersion ? { name: 'rclone', prepare: () => rcloneFirstSync(distant) } : undefined,
    ],
    1,
  );
  const link = `${ROUND_TRIP_MS} ms round trip`;
  return {
    rows: [
      faster(`First sync of ${whole(TREE_FILES)} × 4 KiB, ${link}`, up[0], ['rclone', up[1]], 3),
      faster(`A second machine's first sync, ${link}`, down[0], ['rclone', down[1]], 2),
    ],
  };
}
