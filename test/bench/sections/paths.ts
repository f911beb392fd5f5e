import assert from 'node:assert/strict';
import { newMachine } from '../support/cli.ts';
import { libraryFolder, newDefaultFolder } from '../support/folder.ts';
import { scaled } from '../support/options.ts';
import { type Contender, race } from '../support/race.ts';
import { type Findings, whole, within } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';
import { sealPaths } from '../support/seal-paths.ts';

// A command that touches one directory or one file should cost the same in any folder.

const [FEW, MANY] = [100, scaled(100_000)];

async function commandsAmong(files: number): Promise<Record<'ls' | 'mv', Contender>> {
  const runtime = await startRuntime();
  const folder = await newDefaultFolder(runtime, { files, directories: files / FEW });
  await sealPaths(runtime);
  const [{ run }, library] = [newMachine(folder), await libraryFolder(folder)];
  const { files: opened, unreadable } = await library.list();
  assert.deepEqual([opened.length, unreadable], [files, []]);

  const pathAt = (round: number): string => (round === 0 ? 'd0/file-0.txt' : `d0/moved-${round}.txt`);
  return {
    ls: {
      name: `ls among ${whole(files)}`,
      runtime,
      prepare: () => ({
        run: () => run('ls', 'd0'),
        verify: (listed) => assert.deepEqual([listed.files.length, listed.unreadable], [FEW, []]),
      }),
    },
    mv: {
      name: `mv among ${whole(files)}`,
      runtime,
      prepare: (round) => ({
        run: () => run('mv', pathAt(round), pathAt(round + 1)),
        async verify() {
          assert.equal(await library.find(pathAt(round)), undefined);
          assert(await library.find(pathAt(round + 1)), 'the file has not arrived');
        },
      }),
    },
  };
}

export async function measure(): Promise<Findings> {
  const [few, many] = [await commandsAmong(FEW), await commandsAmong(MANY)];
  async function row(name: 'ls' | 'mv', what: string) {
    const [fewMs, manyMs] = await race([few[name], many[name]], { runs: 5 });
    return within(`\`${name}\` of ${what}, among ${whole(MANY)}`, manyMs, [`among ${FEW}`, fewMs], 1.3);
  }
  return { rows: [await row('ls', `a directory of ${FEW}`), await row('mv', 'a file')] };
}
