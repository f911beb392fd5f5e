import { systemCode } from '../../../src/disk/errors.ts';
import { parentOf } from '../../../src/protocol/directories.ts';
import type { Device } from './device.ts';
import { isBackup, SAVES } from './saves.ts';

/** Mulberry32. */
export function seededRandom(seed: number) {
  let state = seed;
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  return {
    chance: (probability: number) => next() < probability,
    pick: <Item>(items: Item[]): Item => items[Math.floor(next() * items.length)],
  };
}
export type Random = ReturnType<typeof seededRandom>;

const copies = (texts: string[], text: string) => texts.filter((each) => each === text).length;
const fewer = (before: string[], after: string[]) =>
  before.filter((text) => copies(after, text) < copies(before, text));

export interface Habits {
  /** Few, so that devices keep running into each other. */
  names?: string[];
  /** They only save the files that `names` lists, each mostly in one way, as with a favourite editor. */
  onlySave?: boolean;
}

/**
 * People at work. Every write has content of its own, which is owed to them until one of them deletes or
 * saves over a file that holds it. What a program does to its own backups releases nothing. All contents are
 * of one length, so that no size gives an edit away.
 */
export function people(random: Random, { names = ['a', 'b', 'c.txt', 'd'], onlySave }: Habits = {}) {
  const owed = new Set<string>();
  const written = new Set<string>();
  /** The contents that were deleted or saved over on each device, and as `CONTENT at PATH` the places that they left. */
  const discarded = new Map<Device, Set<string>>();
  let edits = 0;
  const anyPath = (): string => (random.chance(0.45) ? `${random.pick(names)}/` : '') + randomTail();
  const randomTail = () => (random.chance(0.2) ? `${random.pick(names)}/` : '') + random.pick(names);
  // Ignored files keep directories, which would make the trees differ.
  const ways = Object.keys(SAVES).filter((how) => onlySave || !how.includes('ignored'));
  const anySave = () => SAVES[random.pick(ways)];
  const favourites = new Map(onlySave ? names.map((name) => [name, anySave()]) : []);
  const unfinished = new Map<Device, (() => void)[]>();
  const newText = () => `edit ${String(++edits).padStart(5, '0')}`;

  function anyWork(device: Device): (() => void)[] {
    const visible = Object.keys(device.tree()).filter((path) => !path.includes('.hcfs-') && !isBackup(path));
    const entry = () => {
      const path = (random.pick(visible) ?? 'none').replace(/\/$/, '');
      return (random.chance(0.35) && parentOf(path)) || path;
    };
    const write = (path: string) => device.write({ [path]: newText() });
    const file = random.pick(onlySave ? names : visible.filter((path) => !path.endsWith('/'))) ?? anyPath();
    if (onlySave || random.chance(0.3)) {
      if (device.disk.stat(file)?.kind !== 'file') return [() => write(file)];
      return ((random.chance(0.7) && favourites.get(file)) || anySave())(device, file, newText());
    }
    const actions = [
      () => write(anyPath()),
      () => write(anyPath()),
      () => write(file),
      () => device.write({ [anyPath()]: device.get(file) }),
      () => device.write({ [`${anyPath()}/`]: '' }),
      () => device.move(entry(), anyPath()),
      () => device.move(entry(), anyPath()),
      () => device.swap(entry(), entry()),
      () => device.remove(entry()),
      () => device.disk.setMode(file, random.pick([0o600, 0o644, 0o755])),
      () => device.disk.setModified(file, BigInt(1_400_000_000_123 + ++edits * 7001) * 1_000_000n),
      () => {
        device.remove(file);
        write(`${file}/${random.pick(names)}`);
      },
    ];
    return [random.pick(actions)];
  }

  /** Takes a step, and keeps the account of what is owed. Says whether the disk allowed it. */
  function take(device: Device, step: () => void): boolean {
    const files = () => Object.entries(device.tree()).filter(([path]) => !path.includes('.hcfs-part'));
    const filesBefore = files();
    let isAllowed = true;
    try {
      step();
    } catch (error) {
      if (!systemCode(error)) throw error;
      isAllowed = false;
    }
    const both = [filesBefore, files()];
    const [before, after] = both.map((all) => all.flatMap(([path, text]) => (isBackup(path) ? [] : text)));
    for (const text of fewer(before, after)) owed.delete(text);
    const [allBefore, allAfter] = both.map((all) => all.map(([, text]) => text));
    const [placesBefore, placesAfter] = both.map((all) => all.map(([path, text]) => `${text} at ${path}`));
    const gone = [...fewer(allBefore, allAfter), ...fewer(placesBefore, placesAfter)];
    discarded.set(device, new Set([...(discarded.get(device) ?? []), ...gone]));
    for (const text of after) if (text.startsWith('edit') && !written.has(text)) owed.add(text);
    for (const text of after) written.add(text);
    return isAllowed;
  }

  /** Does one thing, or goes on with a save that it left halfway. */
  function act(device: Device): void {
    const steps = unfinished.get(device) ?? anyWork(device);
    unfinished.delete(device);
    for (const [index, step] of steps.entries()) {
      if (index > 0 && random.chance(0.2)) return void unfinished.set(device, steps.slice(index));
      if (!take(device, step)) return;
    }
  }
  return { act, owed, discarded };
}
