import { expect, test } from 'vitest';
import {
  atEveryStep,
  breakOff,
  crash,
  everyKindOfChange,
  receiving,
  sending,
  settle,
} from './support/cuts.ts';
import { type Device, syncedPair } from './support/device.ts';

const wanted = (await sending(everyKindOfChange)()).laptop.tree();

test('after a crash or a lost answer at any step of sending, the next pass finishes the work', () =>
  atEveryStep(sending(everyKindOfChange), breakOff, async (pair) => {
    await pair.laptop.sync();
    await settle(pair);
    expect(pair.desktop.tree()).toEqual(wanted);
  }));

test('after a crash at any step of receiving, also inside a cycle, every file ends up in its place', () =>
  atEveryStep(receiving(everyKindOfChange), crash, async (pair) => {
    // Between giving a file its name and dropping the one set aside, there are two, and both are kept.
    const spareCopies = pair.desktop.steps.at(-1) === 'disk.unlink' ? 1 : 0;
    await settle(pair);
    const tree = pair.laptop.tree();
    expect(tree).toMatchObject(wanted);
    expect(Object.keys(tree).length).toBeLessThanOrEqual(Object.keys(wanted).length + spareCopies);
  }));

test('a crash that also costs the state loses no content', () =>
  atEveryStep(
    receiving((device) => device.swap('a', 'b'), { a: 'A', b: 'B' }),
    (_, { desktop }) => {
      desktop.write({ a: 'edited just now' });
      crash();
    },
    async (pair) => {
      pair.desktop.remove('.hcfs/state.json');
      await settle(pair);
      expect(Object.values(pair.laptop.tree())).toEqual(
        expect.arrayContaining(['A', 'B', 'edited just now']),
      );
    },
  ));

test('undoing an edit after an interrupted upload is an edit like any other', () =>
  atEveryStep(
    sending((device) => device.write({ a: 'mistake' }), { a: 'A' }),
    breakOff,
    async (pair) => {
      pair.laptop.write({ a: 'A' });
      await pair.laptop.sync();
      await settle(pair);
      expect(pair.desktop.tree()).toEqual({ a: 'A' });
    },
  ));

test('editing on after an interrupted upload makes no conflict with oneself', () =>
  atEveryStep(
    sending((device) => device.write({ a: '1', n: '1' }), { a: 'A' }),
    breakOff,
    async (pair) => {
      pair.laptop.write({ a: '2', n: '2' });
      await pair.laptop.sync();
      expect(pair.remote.files()).toEqual({ a: '2', n: '2' });
    },
  ));

test('a file brought back after an interrupted delete stays', () =>
  atEveryStep(
    sending((device) => device.remove('a'), { a: 'A' }),
    breakOff,
    async (pair) => {
      pair.laptop.write({ a: 'A' });
      await pair.laptop.sync();
      expect([pair.laptop.tree(), pair.remote.files()]).toEqual([{ a: 'A' }, { a: 'A' }]);
    },
  ));

test('an interrupted download does not undo what the other device undid', () =>
  atEveryStep(
    receiving((device) => device.write({ a: 'mistake' }), { a: 'A' }),
    crash,
    async (pair) => {
      pair.laptop.write({ a: 'A' });
      await pair.laptop.sync();
      await settle(pair);
      expect(pair.laptop.tree().a).toBe('A');
    },
  ));

test('a download that crashes is not mistaken for the file whose inode and timestamps it gets', () =>
  atEveryStep(
    async () => {
      const pair = await syncedPair({ 'd/a': '1', 'e/': '', kept: 'K' }, { tick: 2_000_000_000n });
      const { inode } = pair.desktop.node('d/a');
      const { setModified } = pair.desktop.disk;
      pair.desktop.disk.setModified = (path, time) => {
        pair.desktop.node(path).inode = inode;
        setModified(path, time);
      };
      pair.laptop.remove('d/a');
      pair.laptop.write({ 'e/a': '2' });
      await pair.laptop.sync();
      return { ...pair, victim: pair.desktop };
    },
    crash,
    async (pair) => {
      expect((await pair.desktop.sync()).uploaded).toEqual([]);
      expect(pair.desktop.tree()).toEqual({ 'd/': '', 'e/a': '2', kept: 'K' });
    },
  ));

const SAVES: Record<string, (device: Device) => void> = {
  'in place': (device) => device.write({ a: 'M' }),
  'by renaming': (device) => {
    device.write({ saving: 'M' });
    device.move('saving', 'a');
  },
};
const SCENES = {
  uploaded: sending((device) => device.write({ a: 'N' }), { a: 'A' }),
  replaced: receiving((device) => device.write({ a: 'N' }), { a: 'A' }),
  downloaded: receiving((device) => device.write({ a: 'N' }), {}),
  deleted: receiving((device) => device.remove('a'), { a: 'A' }),
  swapped: receiving((device) => device.swap('a', 'b'), { a: 'A', b: 'B' }),
};

for (const [how, save] of Object.entries(SAVES)) {
  test.each(Object.keys(SCENES))(`a file saved ${how} at any step of being %s keeps that edit`, (scene) =>
    atEveryStep(
      SCENES[scene],
      (_, pair) => save(scene === 'uploaded' ? pair.laptop : pair.desktop),
      async (pair) => {
        await settle(pair);
        expect(Object.values(pair.remote.files())).toContain('M');
      },
    ),
  );
}

test('a directory that is moved at any step of a scan is not taken for deleted', () =>
  atEveryStep(
    sending(() => {}, { 'a/keep': 'K', 'm/keep': 'L', 'z/moving/file': 'F' }),
    (_, { laptop }) => laptop.move('z/moving', 'a/moving'),
    async ({ laptop, remote }) => {
      expect(Object.values(remote.files())).toContain('F');
      expect((await laptop.sync()).counts.bytesUp).toBe(0);
      expect(remote.files()).toEqual({ 'a/keep': 'K', 'm/keep': 'L', 'a/moving/file': 'F' });
    },
  ));
