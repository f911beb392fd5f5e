import { expect } from 'vitest';
import { isOutage } from '../../../src/client/base/errors.ts';
import { Crash, type Device, lostAnswer, syncedPair } from './device.ts';

export const START = {
  a: 'A',
  b: 'B',
  c: 'C',
  edited: 'old',
  gone: 'G',
  'd/x': 'X',
  'e/y': 'Y',
  'empty/': '',
};

export function everyKindOfChange(device: Device): void {
  device.swap('a', 'b');
  device.swap('b', 'c');
  device.move('d', 'moved');
  device.move('e/y', 'y');
  device.remove('e');
  device.remove('gone');
  device.remove('empty');
  device.write({ edited: 'new', 'fresh/file': 'F', 'hollow/': '' });
}

export type Pair = Awaited<ReturnType<typeof syncedPair>>;

/** Plays a scene once for each step of a pass, with `fault` just before that step. */
export async function atEveryStep<Scene extends Pair & { victim: Device }>(
  setUp: () => Promise<Scene>,
  fault: (step: string, pair: Pair) => void,
  check: (scene: Scene) => Promise<void>,
): Promise<void> {
  const rehearsal = await setUp();
  await rehearsal.victim.sync();
  expect(rehearsal.victim.steps.length).toBeGreaterThan(10);
  for (const [target, name] of rehearsal.victim.steps.entries()) {
    const scene = await setUp();
    let count = 0;
    await scene.victim.sync({ onStep: (step) => count++ === target && fault(step, scene) }).catch((error) => {
      if (!(error instanceof Crash || isOutage(error))) throw error;
    });
    await check(scene).catch((error) => {
      error.message = `at step ${target} (${name}): ${error.message}`;
      throw error;
    });
  }
}

export const sending =
  (change: (device: Device) => void, files: object = START) =>
  async () => {
    const pair = await syncedPair({ ...files });
    const start = pair.remote.now();
    change(pair.laptop);
    return { ...pair, start, victim: pair.laptop };
  };

export const receiving =
  (change: (device: Device) => void, files: object = START) =>
  async () => {
    const pair = await sending(change, files)();
    await pair.laptop.sync();
    return { ...pair, victim: pair.desktop };
  };

export function crash(): never {
  throw new Crash();
}

export function breakOff(step: string): never {
  throw step.startsWith('disk.') ? new Crash() : lostAnswer();
}

export async function settle({ laptop, desktop }: Pair): Promise<void> {
  for (const device of [desktop, laptop, desktop]) expect((await device.sync()).failed).toEqual([]);
  expect(desktop.tree()).toEqual(laptop.tree());
}
