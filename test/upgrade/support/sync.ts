import { expect } from 'vitest';
import type { Machine } from './machine.ts';
import type { Site } from './site.ts';
import { stampsOf } from './trees.ts';

/** The directory that each machine syncs. */
export const SYNCED = 'synced';

export const sync = (machine: Machine, ...flags: string[]) => machine.json('sync', SYNCED, ...flags);

const NOTHING_DONE = {
  relisted: false,
  uploaded: [],
  downloaded: [],
  movedLocally: [],
  movedRemotely: [],
  deletedLocally: [],
  deletedRemotely: [],
  conflicts: [],
  directories: { made: [], removed: [], recorded: [], forgotten: [] },
  failed: [],
  counts: { bytesUp: 0, bytesDown: 0 },
};

/** For two rounds, no pass transfers or changes anything: by its report, by the disk and by the wire. */
export async function expectQuiet(site: Site, machines: Machine[]): Promise<void> {
  for (const machine of [...machines, ...machines]) {
    const [stamps, earlier] = [stampsOf(machine.at(SYNCED)), site.requests.length];
    expect(await sync(machine)).toMatchObject(NOTHING_DONE);
    expect(stampsOf(machine.at(SYNCED))).toEqual(stamps);
    const sent = site.requests.slice(earlier);
    expect(sent).not.toEqual([]);
    expect(sent.filter(({ method, path }) => method !== 'GET' || path.startsWith('/download'))).toEqual([]);
  }
}
