import { afterAll, beforeAll, describe, test } from 'vitest';
import { CURRENT, RELEASES, type Release } from './builds.ts';
import { expectCleanAudit, openSite, type Site } from './site.ts';
import { withoutConsumer } from './variants.ts';

type Check = () => Promise<void>;

/** Stores something with a release, in an account of its own, and gives the check to run after the upgrade. */
export type Case = (site: Site, release: Release) => Promise<Check>;

interface Upgrade {
  /** Default: all of them. */
  from?: Release[];
  /** Flags of the release's `serve`. */
  flagsBefore?: string[];
  /** Flags of this checkout's `serve`. */
  flagsAfter?: string[];
}

/** For each release: stores every case in order, deploys this checkout, runs each check, and audits. */
export function acrossUpgrade(
  cases: Record<string, Case>,
  { from = RELEASES, flagsBefore = [], flagsAfter = [] }: Upgrade = {},
): void {
  describe.for(from)('after an upgrade from $name', (release) => {
    let site: Site;
    const checks: Record<string, Check> = {};
    beforeAll(async () => {
      site = await openSite(withoutConsumer(release), ...flagsBefore);
      for (const [name, store] of Object.entries(cases)) checks[name] = await store(site, release);
      await site.deploy(CURRENT, ...flagsAfter);
    });
    afterAll(() => site?.close());

    for (const name of Object.keys(cases)) test(name, () => checks[name]());
    test('the audit is clean', () => expectCleanAudit(site));
  });
}
