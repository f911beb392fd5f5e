import type { LocalFile } from '../../disk/tree.ts';
import { type SyncedFile, type SyncedTree, type Trees, UNKNOWN_HASH } from '../trees.ts';
import type { Outcome, Plan } from './types.ts';

const STEPS = ['deleteRemote', 'moveRemote', 'moveLocal', 'upload', 'download'] as const;

/**
 * A step that may have been taken. Intents are stored before a plan is carried out, and after a crash or
 * a lost answer the trees show what came of each. Without them, a file that was put back as it was before
 * the step would look untouched, and be overwritten or deleted.
 */
export interface Intent {
  step: (typeof STEPS)[number];
  /** Empty for a file that is not on the server yet. */
  id: string;
  path: string;
  /** The content that a transfer carries. */
  hash: string;
  /** For an upload, the sequence number of the revision that it replaces. */
  sequence: number;
}

export function intentsOf(plan: Plan): Map<Outcome, Intent[]> {
  const intents = new Map<Outcome, Intent[]>();
  for (const step of STEPS) {
    for (const outcome of plan[step]) {
      const { local, remote, path } = outcome;
      const hash = step === 'upload' ? local?.hash : step === 'download' ? remote?.hash : undefined;
      const sequence = remote ? remote.sequence + Number(remote.path !== path) : 0;
      const intent = { step, id: remote?.id ?? '', path, hash: hash ?? '', sequence };
      intents.set(outcome, [...(intents.get(outcome) ?? []), intent]);
    }
  }
  return intents;
}

/** The synced tree with the steps that were taken. Where that cannot be told, both versions will be kept. */
export function resolveIntents(intents: Intent[], { local, remote, synced }: Trees): SyncedTree {
  if (intents.length === 0) return synced;
  const files = new Map(synced.files);
  const remoteByPath = new Map([...remote.files.values()].map((file) => [file.path, file]));
  const localContent = new Set([...local.files.values()].map(contentKey));

  for (const { step, id, path, hash, sequence } of intents) {
    const record = files.get(id);
    const here = local.files.get(path);
    const there = id ? remote.files.get(id) : remoteByPath.get(path);
    const amend = (change: Partial<SyncedFile>): void => {
      if (record) files.set(id, { ...record, ...change });
    };
    const transferred = (fileId: string): void => {
      if (record) amend({ hash });
      else if (!files.has(fileId)) files.set(fileId, { id: fileId, path, hash, identity: '' });
    };

    if (step === 'deleteRemote' && !there) files.delete(id);
    if (step === 'moveRemote' && there?.path === path) amend({ path });
    if (step === 'moveLocal' && here && here.identity === record?.identity) amend({ path });
    if (step === 'upload') {
      if (there?.hash === hash) transferred(there.id);
      else if (there?.hash !== record?.hash || (there?.sequence ?? 0) > sequence)
        amend({ hash: UNKNOWN_HASH });
    }
    if (step === 'download') {
      if (here?.hash === hash) transferred(id);
      else if (record && !localContent.has(contentKey(record))) amend({ hash: UNKNOWN_HASH });
    }
  }
  return { ...synced, files };
}

const contentKey = (file: LocalFile | SyncedFile): string => `${file.hash}/${file.identity}`;

/**
 * What is left to trust when the server's history is broken, as by a restore from a backup: the files whose
 * content is still alike on both sides. Only moves can follow from those. All else is merged as on a first
 * sync, which deletes nothing and keeps both versions of what differs.
 */
export function stillAgreed({ local, remote, synced }: Trees): SyncedTree {
  const localContent = new Set([...local.files.values()].map(contentKey));
  const agreed = [...synced.files].filter(
    ([id, file]) =>
      remote.files.get(id)?.hash === file.hash &&
      (local.files.get(file.path)?.hash === file.hash || localContent.has(contentKey(file))),
  );
  const files = new Map(agreed.map(([id, file]) => [id, { ...file, seen: undefined }]));
  return { ...synced, files, directories: new Set() };
}
