import { counting, type OnProgress } from '../../client/files/counting.ts';
import { type Carrier, type Lane, type Schedule, transferAll } from '../../client/transfer/schedule.ts';
import { meterOf } from '../terminal/meter.ts';
import { showingProgress } from '../terminal/progress.ts';

const metered = (lane: Lane, onProgress: OnProgress): Lane => ({
  ...lane,
  async upload(path, content, options) {
    const version = await lane.upload(path, content, { ...options, onProgress });
    // A batch tells nothing until it has arrived.
    onProgress(version.size);
    return version;
  },
  download: async (file) => counting(await lane.download(file), onProgress),
});

/** `transferAll`, under a line that shows bytes, rate and time left. */
export function transferWithProgress<File>(
  activity: string,
  folder: Carrier,
  files: readonly File[],
  schedule: Schedule<File>,
): Promise<void> {
  const meter = meterOf(files.map(schedule.sizeOf));
  async function transfer(file: File, lane: Lane): Promise<void> {
    const { reach, end } = meter.start(schedule.sizeOf(file));
    await schedule.transfer(file, metered(lane, reach));
    end();
  }
  return showingProgress(
    activity,
    () => meter.frame(performance.now()),
    () => transferAll(folder, files, { ...schedule, transfer }),
  );
}

/** The same line, for one transfer that goes through no lane. */
export function withMeter<Result>(
  activity: string,
  size: number,
  work: (onProgress: OnProgress) => Promise<Result>,
): Promise<Result> {
  const meter = meterOf([size]);
  return showingProgress(
    activity,
    () => meter.frame(performance.now()),
    () => work(meter.start(size).reach),
  );
}
