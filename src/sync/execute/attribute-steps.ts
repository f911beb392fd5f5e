import { hasCode } from '../../client/internal.ts';
import { makePrivate } from '../../disk/privacy.ts';
import { assertNoLinkAbove, changeAttributes } from '../../disk/writer.ts';
import { seenAfter } from '../plan/attributes.ts';
import type { WithLocal, WithRemote } from '../plan/types.ts';
import { toVersion } from '../remote/server.ts';
import { amendRecord, attempt, isInPlace, type Run, refused, stepTaken } from './run.ts';

export async function setLocalAttributes(run: Run, outcomes: WithLocal[]): Promise<void> {
  for (const outcome of outcomes.filter(isInPlace)) {
    await attempt(run, outcome.path, () => {
      const stat = changeAttributes(run.writer, outcome.local, outcome.attributes?.apply ?? {});
      amendRecord(run, outcome, { seen: seenAfter(outcome, { stat }) });
      run.report.attributesSetLocally.push(outcome.path);
    });
  }
}

export async function makeDirectoriesPrivate(run: Run, paths: string[]): Promise<void> {
  const { disk, directories } = run.writer;
  for (const path of paths) {
    await attempt(run, path, () => {
      const diskPath = directories.get(path) ?? path;
      assertNoLinkAbove(disk, diskPath);
      makePrivate(disk, diskPath);
      run.report.attributesSetLocally.push(`${path}/`);
    });
  }
}

export async function setRemoteAttributes(run: Run, outcomes: (WithLocal & WithRemote)[]): Promise<void> {
  const changes = outcomes.filter(isInPlace).flatMap((outcome) => {
    const attributes = outcome.attributes?.send;
    return attributes ? { file: toVersion(outcome.remote), attributes, outcome } : [];
  });
  const { failures } = await run.server.setAttributes(changes).catch((error: unknown) => {
    if (!hasCode(error, 'forbidden')) throw error;
    return { failures: changes.map(({ file }) => ({ file, reason: 'forbidden' })) };
  });
  const reasons = new Map(failures.map(({ file, reason }) => [file.pathHash, reason]));
  for (const { file, outcome } of changes) {
    const reason = reasons.get(file.pathHash);
    if (reason === undefined) {
      amendRecord(run, outcome, { seen: seenAfter(outcome, outcome.local) });
      run.report.attributesSetRemotely.push(outcome.path);
      stepTaken(run, outcome, 'setRemote');
    } else if (reason === 'forbidden') {
      // A `touch` must not make every pass fail on a machine with a read-only token.
      const { local } = seenAfter(outcome, outcome.local);
      amendRecord(run, outcome, { seen: { local, remote: outcome.synced?.seen?.remote } });
    } else run.failures.push({ path: outcome.path, reason: refused(reason) });
  }
}
