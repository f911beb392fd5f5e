import { inParallel } from '../../client/pool.ts';
import { stampOf, withContent } from '../../disk/stamps.ts';
import { writeFile } from '../../disk/writer.ts';
import { MiB } from '../../protocol/limits.ts';
import type { Outcome, WithLocal, WithRemote } from '../plan/types.ts';
import { toVersion } from '../remote/server.ts';
import { uploadResumably } from './resume.ts';
import { amendRecord, attempt, type Run, stepTaken } from './run.ts';

const SMALL_AT_ONCE = 16;
/** A large upload sends several chunks at a time itself, and holds each in memory. */
const LARGE_AT_ONCE = 2;
const LARGE_BYTES = 4 * MiB;

/** A file whose move has failed waits for the next plan. */
const isInPlace = ({ local, remote, path }: Outcome): boolean =>
  (local?.path ?? path) === path && (remote?.path ?? path) === path;

async function transferAll<Each extends Outcome>(
  run: Run,
  activity: string,
  outcomes: Each[],
  sizeOf: (outcome: Each) => number,
  transfer: (run: Run, outcome: Each) => Promise<void>,
): Promise<void> {
  const ready = outcomes.filter(isInPlace);
  if (ready.length === 0) return;
  const small = ready.filter((outcome) => sizeOf(outcome) < LARGE_BYTES);
  const large = ready.filter((outcome) => sizeOf(outcome) >= LARGE_BYTES);
  async function transferEach(advance: (done: number) => void): Promise<void> {
    async function work(outcome: Each): Promise<void> {
      await attempt(run, outcome.path, () => transfer(run, outcome));
      advance(1);
    }
    await inParallel(small, SMALL_AT_ONCE, work);
    await inParallel(large, LARGE_AT_ONCE, work);
  }
  await (run.withProgress?.(activity, ready.length, transferEach) ?? transferEach(() => {}));
}

export const uploadAll = (run: Run, outcomes: WithLocal[]): Promise<void> =>
  transferAll(run, 'Uploading', outcomes, ({ local }) => local.stat.size, upload);

export const downloadAll = (run: Run, outcomes: WithRemote[]): Promise<void> =>
  transferAll(run, 'Downloading', outcomes, ({ remote }) => remote.size, download);

async function upload(run: Run, outcome: WithLocal): Promise<void> {
  const { local, remote, path, hideName } = outcome;
  run.onRead(local);
  const version = await withContent(run.writer.disk, local, (content) =>
    uploadResumably(run, path, content, { replaces: remote && toVersion(remote), hideName }),
  );
  run.revisions.push(version.revisionId);
  run.report.uploaded.push(path);
  run.report.counts.bytesUp += version.size;
  const hash = version.saltedHash;
  // A write through a memory map can leave the stamp alone. What was just read is the truth.
  run.writer.hashes.set(stampOf(local), hash);
  if (remote) amendRecord(run, outcome, { hash });
  else run.created.set(version.revisionId, { path, hash, identity: local.identity });
  stepTaken(run, outcome, 'upload');
}

async function download(run: Run, outcome: WithRemote): Promise<void> {
  const { local, remote, path } = outcome;
  const { id, hash } = remote;
  const content = run.server.download(toVersion(remote));
  const { identity } = await writeFile(run.writer, { path, hash, content, replaces: local });
  run.synced.files.set(id, { id, path, hash, identity });
  run.report.downloaded.push(path);
  run.report.counts.bytesDown += remote.size;
  stepTaken(run, outcome, 'download');
}
