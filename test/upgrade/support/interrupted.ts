import { expect, vi } from 'vitest';
import type { Case } from './across-upgrade.ts';
import { CURRENT } from './builds.ts';
import { initMachine, type Machine } from './machine.ts';
import { PATIENTLY, type Seen, type Site } from './site.ts';
import { expectTree, largeText } from './trees.ts';

const isChunk = ({ path }: Seen): boolean => path.includes('/chunk/');

/** Kills a command as it waits for the answer to `route`, which the server has carried out or has never seen. */
export async function killAt(
  site: Site,
  fault: 'stalls' | 'losesAnswer',
  route: string,
  machine: Machine,
  ...command: string[]
): Promise<void> {
  let isWaiting = false;
  site[fault] = ({ path }) => {
    isWaiting ||= path.endsWith(route);
    return path.endsWith(route);
  };
  const { child, ended } = machine.start(...command);
  await vi.waitUntil(() => isWaiting || child.exitCode !== null, PATIENTLY);
  child.kill('SIGKILL');
  site[fault] = undefined;
  expect(await ended).toMatchObject({ code: null });
}

/** Kills the released `command` between the two chunks of a file, and runs it again after the upgrade. */
export const interrupted =
  (...command: string[]): Case =>
  async (site, release) => {
    const old = await initMachine(release, await site.newAccount());
    const tree = { 'video/large.mov': largeText() };
    old.write('tree', tree);
    const earlier = site.requests.length;
    site.stalls = ({ path }) => path.endsWith('/chunk/1');
    const { child, ended } = old.start(...command);
    const chunks = () => site.requests.slice(earlier).filter(isChunk);
    await vi.waitUntil(
      () => child.exitCode !== null || chunks().some(({ status }) => status === 200),
      PATIENTLY,
    );
    child.kill('SIGKILL');
    expect(await ended).toMatchObject({ code: null });
    site.stalls = undefined;
    const missing = chunks()[0].path.replace(/\d+$/, '1');

    return async () => {
      const [upgraded, before] = [old.using(CURRENT), site.requests.length];
      await upgraded.json(...command);
      expect(site.requests.slice(before).filter(isChunk)).toEqual([
        { method: 'PUT', path: missing, status: 200 },
      ]);
      await upgraded.json('get', '/', 'copy');
      expectTree(old.at('copy'), tree);
    };
  };
