import { pathHash } from '../../../src/protocol/paths.ts';
import type { MemoryServer, Moment } from './memory-server.ts';
import type { Random } from './people.ts';

/**
 * A machine that does not sync, and runs `rm`, `mv`, `undo` and `restore` on the folder. What its commands
 * delete, replace or move is no longer owed to the people who wrote it.
 */
export function restorer(random: Random, { now, rewind }: MemoryServer, owed: Set<string>) {
  const moments: Moment[] = [];
  let undo: (() => void) | undefined;

  function apply(moment: Moment, ids?: string[]): void {
    const before = now();
    if (!rewind(moment, ids)) return;
    const after = now();
    const changed = [...before.keys(), ...after.keys()].filter((id) => before.get(id) !== after.get(id));
    for (const id of changed) owed.delete(before.get(id)?.text);
    undo = () => {
      const present = now();
      if (changed.every((id) => present.get(id) === after.get(id))) apply(before, changed);
    };
  }

  const someOf = (moment: Moment): string[] => [...moment.keys()].filter(() => random.chance(0.5));

  function move(): void {
    const moment = now();
    const [one, other] = [0, 1].map(() => random.pick([...moment.values()]));
    if (!one) return;
    const to = one === other || random.chance(0.6) ? `moved ${moments.length}` : other.path;
    moment.set(one.id, { ...one, path: to, pathHash: pathHash(to) });
    if (to === other.path) moment.set(other.id, { ...other, path: one.path, pathHash: one.pathHash });
    apply(moment);
  }

  const recently = (): Moment => random.pick(moments.slice(-3));
  const commands = [
    () => apply(new Map(), someOf(now())),
    move,
    () => undo?.(),
    () => undo?.(),
    () => apply(recently()),
    () => {
      const [moment, present] = [recently(), now()];
      apply(
        moment,
        [...moment.keys()].filter((id) => !present.has(id)),
      );
    },
    () => {
      const moment = random.pick(moments);
      apply(moment, someOf(moment));
    },
  ];
  return {
    runCommand(): void {
      moments.push(now());
      random.pick(commands)();
    },
    /** Gives the function that rewinds the folder to this moment. */
    mark(): () => void {
      const moment = now();
      return () => apply(moment);
    },
  };
}
