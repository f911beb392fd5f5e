import { describe, expect, test } from 'vitest';
import { withoutConflictTag } from '../../src/disk/paths.ts';
import { Crash, type Device, syncedPair, undated } from './support/device.ts';
import { byBackup, SAVES } from './support/saves.ts';

function save(how: string, device: Device, text: string, path = 'doc'): void {
  for (const step of SAVES[how](device, path, text)) step();
}

/** Syncs in this order, and gives the paths of the conflicts that were reported. */
async function syncAll(...devices: Device[]): Promise<string[]> {
  const conflicts: string[] = [];
  for (const device of devices) {
    const report = await device.sync();
    expect([report.failed, report.skipped]).toEqual([[], []]);
    conflicts.push(...report.conflicts.map(({ path }) => path));
  }
  return conflicts;
}

/** The contents of a file and its conflict copies. */
const versionsOf = (device: Device, path = 'doc'): string[] =>
  Object.entries(device.tree())
    .flatMap(([each, text]) => (withoutConflictTag(each) === path ? text : []))
    .sort();

const crashBeforeUpload = (device: Device) =>
  device
    .sync({
      onStep(step) {
        if (step === 'request.upload') throw new Crash();
      },
    })
    .catch((error) => expect(error).toBeInstanceOf(Crash));

describe.each(Object.keys(SAVES))('a file saved %s while another machine edits it', (how) => {
  /** It has been saved that way before, so there are older backups to replace. */
  async function scene() {
    const pair = await syncedPair({ doc: 'oldest', x: 'X', y: 'Y' });
    save(how, pair.laptop, 'old');
    await syncAll(pair.laptop, pair.desktop);
    return pair;
  }

  async function expectConflict(laptop: Device, desktop: Device, ...first: Device[]): Promise<void> {
    expect(await syncAll(...first, laptop, desktop)).toEqual(['doc']);
    expect([versionsOf(laptop), versionsOf(desktop)]).toEqual(Array(2).fill(['edited', 'saved']));
  }

  test.each(['laptop', 'desktop'] as const)('is a conflict when the %s syncs first', async (first) => {
    for (const other of ['in place', how]) {
      const pair = await scene();
      const { laptop, desktop } = pair;
      save(how, laptop, 'saved');
      save(other, desktop, 'edited');
      await expectConflict(laptop, desktop, pair[first], desktop);
    }
  });

  test('is a conflict when the edit comes between the move and the upload', async () => {
    const { laptop, desktop } = await scene();
    save(how, laptop, 'saved');
    desktop.write({ doc: 'edited' });
    await crashBeforeUpload(laptop);
    await expectConflict(laptop, desktop, desktop);
  });

  test('is a conflict when a scan falls in the middle of the save', async () => {
    for (let done = 1; done < SAVES[how](undefined, '', '').length; done++) {
      const { laptop, desktop } = await scene();
      const steps = SAVES[how](laptop, 'doc', 'saved');
      desktop.write({ doc: 'edited' });
      for (const step of steps.slice(0, done)) step();
      await laptop.sync();
      const early = await syncAll(desktop);
      for (const step of steps.slice(done)) step();
      expect([...early, ...(await syncAll(laptop, desktop, laptop))]).toEqual(['doc']);
      expect(versionsOf(laptop)).toEqual(['edited', 'saved']);
    }
  });
});

test('a backup of any name is known by its successor', async () => {
  const { laptop, desktop } = await syncedPair({ doc: 'old' });
  for (const step of byBackup(() => 'attic/previous')(laptop, 'doc', 'saved')) step();
  desktop.write({ doc: 'edited' });
  expect(await syncAll(laptop, desktop, laptop)).toEqual(['doc']);
  const wanted = { doc: 'saved', 'doc (conflict desktop)': 'edited', 'attic/previous': 'old' };
  expect(undated(laptop.tree())).toEqual(wanted);
});

test('an edit that followed a backup before its successor came is rescued from the next save', async () => {
  const { laptop, desktop } = await syncedPair({ doc: 'old' });
  const saveAgain = (text: string) => byBackup(() => 'previous')(laptop, 'doc', text).map((step) => step());
  saveAgain('saved');
  desktop.write({ doc: 'edited' });
  await crashBeforeUpload(laptop);
  await syncAll(desktop, laptop, desktop);
  saveAgain('saved again');
  expect(await syncAll(laptop, desktop, laptop)).toEqual(['doc']);
  const wanted = { doc: 'saved again', 'doc (conflict desktop)': 'edited', previous: 'saved' };
  expect(undated(laptop.tree())).toEqual(wanted);
});

test('an edit that followed a real move is edited and deleted like any file', async () => {
  const { laptop, desktop } = await syncedPair({ doc: 'old' });
  laptop.move('doc', 'final');
  desktop.write({ doc: 'edited' });
  await syncAll(laptop, desktop, laptop);
  laptop.write({ final: 'polished' });
  expect(await syncAll(laptop, desktop)).toEqual([]);
  expect(desktop.tree()).toEqual({ final: 'polished' });
});

test('a backup that is restored is not replaced by the next backup from another machine', async () => {
  const { laptop, desktop } = await syncedPair({ doc: 'new', 'doc.bak': 'old' });
  laptop.move('doc.bak', 'restored');
  desktop.write({ 'doc.bak': 'newer' });
  await syncAll(laptop, desktop, laptop);
  expect(laptop.tree()).toEqual({ doc: 'new', 'doc.bak': 'newer', restored: 'old' });
});

test('a file that is moved and then saved has its conflict at the new path', async () => {
  const { laptop, desktop } = await syncedPair({ 'd/doc': 'old' });
  laptop.move('d', 'e');
  save('with a backup', laptop, 'saved', 'e/doc');
  desktop.write({ 'd/doc': 'edited' });
  expect(await syncAll(laptop, desktop, laptop)).toEqual(['e/doc']);
  expect(versionsOf(laptop, 'e/doc')).toEqual(['edited', 'saved']);
});

test.each(['laptop', 'desktop'] as const)('an edit follows a swap when the %s syncs first', async (first) => {
  const pair = await syncedPair({ a: 'A', b: 'B' });
  const { laptop, desktop } = pair;
  laptop.swap('a', 'b');
  desktop.write({ a: 'edited' });
  expect(await syncAll(pair[first], laptop, desktop, laptop)).toEqual([]);
  expect(laptop.tree()).toEqual({ a: 'B', b: 'edited' });
});

test('rotated logs upload only the new file, and an edit to an older one is not rotated away', async () => {
  const { laptop, desktop } = await syncedPair({ log: 'third', 'log.1': 'second', 'log.2': 'first' });
  save('by rotation', laptop, 'fourth', 'log');
  desktop.write({ 'log.1': 'annotated' });
  expect(await laptop.sync()).toMatchObject({ uploaded: ['log'], counts: { bytesUp: 6, renameBatches: 1 } });
  expect(await syncAll(desktop)).toEqual(['log.1']);
  expect(versionsOf(desktop, 'log.1')).toEqual(['annotated', 'third']);
});

test('a save whose backup is ignored only on the other machine still arrives there', async () => {
  const { laptop, desktop } = await syncedPair({ doc: 'old' });
  desktop.write({ '.hcfsignore': '.hcfsignore\n*.bak' });
  save('with a backup', laptop, 'saved');
  await syncAll(laptop, desktop);
  expect(desktop.tree()).toEqual({ '.hcfsignore': '.hcfsignore\n*.bak', doc: 'saved' });
});

test.each(['laptop', 'desktop'] as const)(
  'an edit stays out of the backup of a directory that is made anew, when the %s syncs first',
  async (first) => {
    const pair = await syncedPair({ 'site/index': 'old', 'site/css/main': 'plain' });
    const { laptop, desktop } = pair;
    laptop.move('site', 'site.bak');
    laptop.write({ 'site/index': 'saved' });
    desktop.write({ 'site/css/main': 'edited' });
    await syncAll(pair[first], laptop, desktop, laptop);
    const backup = { 'site.bak/index': 'old', 'site.bak/css/main': 'plain' };
    const wanted = { ...backup, 'site/index': 'saved', 'site/css/main': 'edited' };
    expect([laptop.tree(), desktop.tree()]).toEqual([wanted, wanted]);
  },
);

test('an edit follows a directory that is put away, or that only shares its old name with a new one', async () => {
  const { laptop, desktop } = await syncedPair({ 'plan/a': 'A', 'inbox/b': 'B' });
  laptop.move('plan', 'plan-old');
  laptop.move('inbox', 'done');
  laptop.write({ 'inbox/c': 'C' });
  desktop.write({ 'plan/a': 'edited A', 'inbox/b': 'edited B' });
  await syncAll(laptop, desktop, laptop);
  expect(laptop.tree()).toEqual({ 'plan-old/a': 'edited A', 'done/b': 'edited B', 'inbox/c': 'C' });
});
