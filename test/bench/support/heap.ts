import { setTimeout as sleep } from 'node:timers/promises';
import type { Inspector } from './inspector.ts';
import type { Trial } from './race.ts';
import { figure } from './report.ts';

export const HEAP_TARGET_MB = 64;

/** The most that the inspector sees during a trial, in MB. */
export async function heapPeakDuring(work: string, inspector: Inspector, trial: Trial): Promise<number> {
  let peak = { objects: 0, buffers: 0 };
  let ended = false;
  async function watch(): Promise<void> {
    for (let last = false; !last; await sleep(1)) {
      last = ended;
      const usage = await inspector('Runtime.getHeapUsage');
      const objects = (usage.usedSize + usage.embedderHeapUsedSize) / 1e6;
      const buffers = usage.backingStorageSize / 1e6;
      if (objects + buffers > peak.objects + peak.buffers) peak = { objects, buffers };
    }
  }
  const running = trial.run().finally(() => {
    ended = true;
  });
  const [result] = await Promise.all([running, watch()]);
  await trial.verify(result);
  if (peak.objects === 0) throw new Error('the inspector gave no reading');
  console.error(`  ${work}: ${figure(peak.objects)} MB of objects, ${figure(peak.buffers)} of buffers`);
  return peak.objects + peak.buffers;
}
