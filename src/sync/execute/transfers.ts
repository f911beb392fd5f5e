import { type DiskDownload, downloadToDisk } from '../../disk/download.ts';
import { LINK_BROKEN } from '../../disk/hard-links.ts';
import { assertNotInUse } from '../../disk/sqlite.ts';
import { stampOf } from '../../disk/stamps.ts';
import { type DiskUpload, uploadFromDisk } from '../../disk/upload.ts';
import type { StartFile } from '../context.ts';
import { seenAfter } from '../plan/attributes.ts';
import type { WithLocal, WithRemote } from '../plan/types.ts';
import { isRefusal, toVersion } from '../remote/server.ts';
import { checkpointsOn } from './resume.ts';
import { amendRecord, isInPlace, noteFailure, type Run, stepTaken } from './run.ts';

async function showing(
  run: Run,
  activity: string,
  sizes: number[],
  work: (start: StartFile) => Promise<void>,
): Promise<void> {
  if (sizes.length === 0) return;
  await (run.withProgress?.(activity, sizes, work) ?? work(() => ({ reach() {}, end() {} })));
}

export function uploadAll(run: Run, outcomes: WithLocal[]): Promise<void> {
  const ready = outcomes.filter(isInPlace);
  const sizes = ready.map(({ local }) => local.stat.size);
  return showing(run, 'Uploading', sizes, (start) => {
    function* uploads(): Generator<DiskUpload> {
      for (const outcome of ready) yield uploadOf(run, outcome, start);
    }
    return uploadFromDisk(run.server, uploads(), checkpointsOn(run.writer.disk)).catch((error: unknown) => {
      // A full database ends the uploads, but not the pass.
      if (!isRefusal(error)) throw error;
      const ended = new Set([...run.report.uploaded, ...run.failures.map(({ path }) => path)]);
      for (const { path } of ready) if (!ended.has(path)) noteFailure(run, path, error);
    });
  });
}

export function downloadAll(run: Run, outcomes: WithRemote[]): Promise<void> {
  const ready = outcomes.filter(isInPlace);
  const sizes = ready.map(({ remote }) => remote.size);
  return showing(run, 'Downloading', sizes, (start) => {
    const files = ready.map((outcome) => ({ ...toVersion(outcome.remote), outcome }));
    return downloadToDisk(run.server, run.writer, files, ({ outcome }) => downloadOf(run, outcome, start));
  });
}

function uploadOf(run: Run, outcome: WithLocal, start: StartFile): DiskUpload {
  const { local, remote, path, hideName } = outcome;
  const { disk } = run.writer;
  const { reach, end } = start(local.stat.size);
  return {
    path,
    disk,
    file: local,
    replaces: remote && toVersion(remote),
    hideName,
    attributes: outcome.attributes?.send,
    onProgress: reach,
    onStart() {
      run.signal?.throwIfAborted();
      assertNotInUse(disk, local.diskPath, local.stat.size);
      run.onRead(local);
    },
    onDone({ revisionId, size, saltedHash: hash }) {
      end();
      run.revisions.push(revisionId);
      run.report.uploaded.push(path);
      run.report.counts.bytesUp += size;
      // A write through a memory map can leave the stamp alone. What was just read is the truth.
      run.writer.hashes.set(stampOf(local), hash);
      const seen = seenAfter(outcome, local);
      if (remote) amendRecord(run, outcome, { hash, seen });
      else run.created.set(revisionId, { path, hash, identity: local.identity, seen });
      stepTaken(run, outcome, 'upload');
    },
    onError(error) {
      end();
      noteFailure(run, path, error);
    },
  };
}

function downloadOf(run: Run, outcome: WithRemote, start: StartFile): DiskDownload {
  const { local, remote, path } = outcome;
  const { id, hash } = remote;
  const { reach, end } = start(remote.size);
  return {
    to: { path, hash, replaces: local, attributes: outcome.attributes?.apply },
    onProgress: reach,
    onStart: () => run.signal?.throwIfAborted(),
    onDone(file) {
      end();
      run.synced.files.set(id, { id, path, hash, identity: file.identity, seen: seenAfter(outcome, file) });
      run.report.downloaded.push(path);
      if (local && local.stat.links > 1) run.report.warnings.push({ path, reason: LINK_BROKEN });
      run.report.counts.bytesDown += remote.size;
      stepTaken(run, outcome, 'download');
    },
    onError(error) {
      end();
      noteFailure(run, path, error);
    },
  };
}
