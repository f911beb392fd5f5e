import { counted, formatBytes, formatDuration } from './format.ts';
import { type Frame, showingProgress } from './progress.ts';

/** Added to each file's size, so that many small files also move the progress bar. */
const FILE_WEIGHT = 64 * 1024;
/** Long enough to span several chunks of an upload, and short enough to follow a change of pace. */
const WINDOW_MS = 15_000;
const FIRST_ESTIMATE_MS = 1000;

interface FileMeter {
  /** This many of the file's bytes have been transferred. */
  reach(bytes: number): void;
  /** Ends the file. Bytes that were not transferred count as done, but not towards the rate. */
  end(): void;
}

export interface Meter {
  start(size: number): FileMeter;
  frame(nowMs: number): Frame;
}

/** Follows the transfer of files of these sizes. */
export function meterOf(sizes: readonly number[]): Meter {
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const whole = total + sizes.length * FILE_WEIGHT;
  const samples: { atMs: number; moved: number; weight: number }[] = [];
  let [files, moved, spared] = [0, 0, 0];

  function start(size: number): FileMeter {
    let reached = 0;
    return {
      reach(bytes) {
        const gain = Math.max(Math.min(bytes, size) - reached, 0);
        reached += gain;
        moved += gain;
      },
      end() {
        spared += size - reached;
        reached = size;
        files++;
      },
    };
  }

  function frame(atMs: number): Frame {
    const weight = moved + spared + files * FILE_WEIGHT;
    samples.push({ atMs, moved, weight });
    while ((samples[1]?.atMs ?? atMs) <= atMs - WINDOW_MS) samples.shift();
    const [first = { atMs, moved, weight }] = samples;
    const seconds = (atMs - first.atMs) / 1000;
    const pace: string[] = [];
    if (atMs - first.atMs >= FIRST_ESTIMATE_MS) {
      pace.push(`${formatBytes(Math.round((moved - first.moved) / seconds))}/s`);
      const gained = weight - first.weight;
      if (gained > 0) pace.push(`${formatDuration(((whole - weight) / gained) * seconds)} left`);
    }
    const bytes = `${formatBytes(moved + spared)} of ${formatBytes(total)}`;
    return {
      share: weight / (whole || 1),
      facts: [bytes, ...pace, `${files}/${counted(sizes.length, 'file')}`],
    };
  }
  return { start, frame };
}

/** Runs `work`, which transfers files of these sizes, under a line that shows bytes, rate and time left. */
export function withMeters<Result>(
  activity: string,
  sizes: number[],
  work: (start: Meter['start']) => Promise<Result>,
): Promise<Result> {
  const meter = meterOf(sizes);
  return showingProgress(
    activity,
    () => meter.frame(performance.now()),
    () => work(meter.start),
  );
}

/** The same line, for a single file. */
export const withMeter = <Result>(
  activity: string,
  size: number,
  work: (onProgress: (bytes: number) => void) => Promise<Result>,
): Promise<Result> => withMeters(activity, [size], (start) => work(start(size).reach));
