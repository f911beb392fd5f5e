import { onTestFinished, test } from 'vitest';
import { CURRENT, RELEASES } from './support/builds.ts';
import { initMachine } from './support/machine.ts';
import { expectCleanAudit, openSite } from './support/site.ts';
import { TOURS } from './support/tours.ts';
import { expectTree, ORDINARY_TREE } from './support/trees.ts';
import { onNewSchema } from './support/variants.ts';

test.for(RELEASES)(
  'the Worker of $name runs on the new schema, and the new one takes over',
  async (release) => {
    const site = await openSite(release);
    onTestFinished(() => site.close());
    const machine = await initMachine(release, await site.newAccount());
    machine.write('tree', { ...ORDINARY_TREE, doomed: 'D' });
    await machine.json('put', 'tree');

    await site.deploy(onNewSchema(release));
    for (const { tour } of TOURS) await tour(site, release, release);
    // No migration will come by again to fill in what these writes leave out.
    const meanwhile = { 'notes.txt': 'edited', 'added/file': 'added' };
    machine.write('tree', meanwhile);
    await machine.json('put', 'tree');
    await machine.json('rm', 'tree/doomed');
    await machine.json('mv', 'tree', 'moved');
    await expectCleanAudit(site);

    await site.deploy(CURRENT);
    await machine.using(CURRENT).json('get', 'moved', 'copy');
    expectTree(machine.at('copy'), { ...ORDINARY_TREE, ...meanwhile });
    await expectCleanAudit(site);
  },
);
