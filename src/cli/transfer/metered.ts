import { type Meter, meterOf } from '../terminal/meter.ts';
import { showingProgress } from '../terminal/progress.ts';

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
