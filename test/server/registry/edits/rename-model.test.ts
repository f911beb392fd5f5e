import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { newFolder } from '../../../support/folder.ts';
import { expectCountersExact, resetStores } from '../../../support/stores.ts';
import { fileIdOf, hashOf, hex } from '../../../support/wire.ts';

// Few names, so that chains, cycles and contested targets are common.
const PATHS = ['a.txt', 'b.png', 'd/a.txt', 'd/c', 'd/e/f.pdf', 'É/g.zip', 'h'];

interface Entry {
  from: string;
  to: string;
  stale: boolean;
  invalid: boolean;
}
type Model = Map<string, { id: string; seq: number }>;

/** The rules, in the plainest form. Gives a reason or 'ok' for each entry, and changes the model. */
function modelRename(model: Model, entries: Entry[], atomic: boolean): string[] {
  const claimed = new Set<string>();
  const reasons = entries.map((entry) => {
    const occupantLeaves =
      atomic && entries.some(({ from, to }) => from === entry.to && (to !== from || from === entry.from));
    if (entry.invalid) return 'invalid_relative_path';
    if (!model.has(entry.from)) return 'not_found';
    if (model.has(entry.to) && !occupantLeaves) return 'target_exists';
    if (entry.stale) return 'revision_mismatch';
    if (claimed.has(entry.to)) return 'target_exists';
    claimed.add(entry.to);
    return 'ok';
  });
  if (atomic && reasons.some((reason) => reason !== 'ok'))
    return reasons.map((reason) => (reason === 'ok' ? 'aborted' : reason));

  const moved = entries
    .filter((_, index) => reasons[index] === 'ok')
    .map((entry) => ({ ...entry, file: model.get(entry.from) }));
  for (const { from } of moved) model.delete(from);
  for (const { to, file } of moved) model.set(to, { id: file.id, seq: file.seq + 1 });
  return reasons;
}

const path = fc.constantFrom(...PATHS);
const rarely = fc.integer({ min: 0, max: 11 }).map((roll) => roll === 11);
const anyEntries = fc.uniqueArray(fc.record({ from: path, to: path, stale: rarely, invalid: rarely }), {
  selector: (entry) => entry.from,
});
/** A permutation of all paths, which the test cuts down to the files that exist: always valid when atomic. */
const shuffle = fc.shuffledSubarray(PATHS, { minLength: PATHS.length });
const batch = fc.record({
  atomic: fc.boolean(),
  plan: fc.oneof(
    anyEntries.map((entries) => ({ entries })),
    shuffle.map((targets) => ({ targets })),
  ),
});

it('renames as a simple model does, in both modes', async () => {
  const seen = new Set<string>();
  const property = fc.asyncProperty(
    fc.subarray(PATHS, { minLength: 2 }),
    fc.array(batch, { minLength: 4, maxLength: 8 }),
    async (paths, batches) => {
      await resetStores();
      const folder = await newFolder();
      let files = await folder.add(...paths);
      const model: Model = new Map(files.map((file) => [file.relative_path, { id: file.id, seq: 1 }]));

      for (const { atomic, plan } of batches) {
        const entries: Entry[] =
          plan.entries ?? [...model.keys()].map((from, index) => ({ from, to: plan.targets[index] }));
        const renames = entries.map(({ from, to, stale, invalid }) => ({
          old_path_hash: hashOf(from),
          new_path_hash: hashOf(to),
          new_encrypted_path: [],
          new_relative_path: invalid ? `${to}/` : to,
          base_revision_id:
            (!stale && files.find((file) => file.relative_path === from)?.revision_id) || hashOf('stale'),
        }));
        const { successes, failures } = (await folder.rename(renames, { atomic })).ok;

        const sorted = entries.toSorted((a, b) => (fileIdOf(a.from) < fileIdOf(b.from) ? -1 : 1));
        const expected = modelRename(model, sorted, atomic).map((reason, index) => [
          fileIdOf(sorted[index].from),
          reason,
        ]);
        expect(successes.map((entry) => [hex(entry.old_path_hash), 'ok'])).toEqual(
          expected.filter(([, reason]) => reason === 'ok'),
        );
        expect(failures.map((entry) => [hex(entry.old_path_hash), entry.reason])).toEqual(
          expected.filter(([, reason]) => reason !== 'ok'),
        );
        for (const [, reason] of expected) seen.add(`${atomic} ${reason}`);

        files = await folder.files();
        expect(
          new Map(files.map((file) => [file.relative_path, { id: file.id, seq: file.revision_seq }])),
        ).toEqual(model);
        for (const file of files) expect(hex(file.path_hash)).toBe(fileIdOf(file.relative_path));
      }
      await expectCountersExact();
    },
  );

  await fc.assert(property, { seed: 20261221, numRuns: 50 });
  // Five results in either mode, and `aborted` in one.
  expect(seen.size).toBe(11);
});
