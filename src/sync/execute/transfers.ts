import { type Lane, transferAll } from '../../client/transfer/schedule.ts';
import { fetchFile } from '../../disk/download.ts';
import { LINK_BROKEN } from '../../disk/hard-links.ts';
import { assertNotInUse } from '../../disk/sqlite.ts';
import { stampOf } from '../../disk/stamps.ts';
import { uploadFromDisk } from '../../disk/upload.ts';
import { seenAfter } from '../plan/attributes.ts';
import type { Outcome, WithLocal, WithRemote } from '../plan/types.ts';
import { toVersion } from '../remote/server.ts';
import { checkpointsOn } from './resume.ts';
import { amendRecord, attempt, isInPlace, type Run, stepTaken } from './run.ts';

async function takeSteps<Each extends Outcome>(
  run: Run,
  activity: string,
  outcomes: Each[],
  sizeOf: (outcome: Each) => number,
  step: (run: Run, outcome: Each, lane: Lane) => Promise<void>,
): Promise<void> {
  const ready = outcomes.filter(isInPlace);
  if (ready.length === 0) return;
  const transfer = (outcome: Each, lane: Lane): Promise<void> =>
    attempt(run, outcome.path, () => step(run, outcome, lane));
  const schedule = { sizeOf, transfer };
  await (run.withProgress?.(activity, run.server, ready, schedule) ??
    transferAll(run.server, ready, schedule));
}

export const uploadAll = (run: Run, outcomes: WithLocal[]): Promise<void> =>
  takeSteps(run, 'Uploading', outcomes, ({ local }) => local.stat.size, upload);

export const downloadAll = (run: Run, outcomes: WithRemote[]): Promise<void> =>
  takeSteps(run, 'Downloading', outcomes, ({ remote }) => remote.size, download);

async function upload(run: Run, outcome: WithLocal, lane: Lane): Promise<void> {
  const { local, remote, path, hideName } = outcome;
  const { disk } = run.writer;
  assertNotInUse(disk, local.diskPath, local.stat.size);
  run.onRead(local);
  const version = await uploadFromDisk(lane, disk, local, path, {
    replaces: remote && toVersion(remote),
    hideName,
    attributes: outcome.attributes?.send,
    checkpoints: checkpointsOn(disk),
  });
  run.revisions.push(version.revisionId);
  run.report.uploaded.push(path);
  run.report.counts.bytesUp += version.size;
  const hash = version.saltedHash;
  // A write through a memory map can leave the stamp alone. What was just read is the truth.
  run.writer.hashes.set(stampOf(local), hash);
  const seen = seenAfter(outcome, local);
  if (remote) amendRecord(run, outcome, { hash, seen });
  else run.created.set(version.revisionId, { path, hash, identity: local.identity, seen });
  stepTaken(run, outcome, 'upload');
}

async function download(run: Run, outcome: WithRemote, lane: Lane): Promise<void> {
  const { local, remote, path } = outcome;
  const { id, hash } = remote;
  const incoming = { path, hash, replaces: local, attributes: outcome.attributes?.apply };
  const file = await fetchFile(lane, toVersion(remote), run.writer, incoming);
  run.synced.files.set(id, { id, path, hash, identity: file.identity, seen: seenAfter(outcome, file) });
  run.report.downloaded.push(path);
  if (local && local.stat.links > 1) run.report.warnings.push({ path, reason: LINK_BROKEN });
  run.report.counts.bytesDown += remote.size;
  stepTaken(run, outcome, 'download');
}
