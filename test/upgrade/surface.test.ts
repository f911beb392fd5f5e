import { beforeAll, describe, expect, test } from 'vitest';
import { CURRENT, RELEASES } from './support/builds.ts';
import {
  breaksOf,
  commandsOf,
  exportsOf,
  linesOfHelp,
  routesOf,
  type Surface,
  surfaceOfRoutes,
} from './support/surface.ts';

// `known` shows that a listing reaches all the way down. `later` does so for releases that have links and a past.
const SURFACES = [
  {
    kind: 'export',
    list: exportsOf,
    known: ['declared FileVersion', 'library.HcfsError', 'Folder.move'],
    later: ['Past.planUndo', 'Shares.extend'],
  },
  {
    kind: 'route and field',
    list: routesOf,
    known: [
      'get /admin/audit gives 200 application/json .Success.orphan_blobs.size',
      'post /admin/tokens takes application/json .access as "own"',
    ],
    later: ['post /v1/shares/init gives 201 application/json .share_token always'],
  },
  {
    kind: 'command, argument and flag',
    list: commandsOf,
    known: ['hcfs-edge ls -r', 'hcfs-edge admin token create --actor VALUE', 'hcfs-edge mv with 2 arguments'],
    later: ['hcfs-edge share create --expires "never"', 'hcfs-edge share create --expires is "24h"'],
  },
];

describe.for(SURFACES)('every $kind', ({ list, known, later }) => {
  let current: Surface;
  beforeAll(async () => {
    current = await list(CURRENT);
  });

  test.for(RELEASES)('of $name still exists, and has only grown compatibly', async (release) => {
    const released = await list(release);
    expect(released.offers).toEqual(
      expect.arrayContaining([...known, ...(release.has('links') ? later : [])]),
    );
    expect(breaksOf(released, current)).toEqual([]);
  });
});

describe('the comparison itself', () => {
  const command = (text: string): Surface => ({
    offers: linesOfHelp('rm', `Usage: rm [options] ${text.replace(' -', '\n  -')}`),
    closed: new Map(),
  });
  test.for([
    ['<path>', '<paths...>', true],
    ['<path>', '<path> [more]', true],
    ['<path>', '[path]', true],
    ['<old> <new>', '<paths...>', true],
    ['<path> --at <when>', '<path> --at [when]', true],
    ['<path>', '<path> <more>', false],
    ['[path]', '<path>', false],
    ['<paths...>', '<path> [more]', false],
    ['<path> --yes', '<path> --yes [what]', false],
    ['<path> -y, --yes', '<path> --yes', false],
    ['<path> --by <key> (choices: "a", "b")', '<path> --by <key> (choices: "a")', false],
  ] as const)('a command that goes from %s to %s is compatible: %s', ([earlier, later, isCompatible]) => {
    expect(breaksOf(command(earlier), command(later)).length === 0).toBe(isCompatible);
  });

  const field = (schema: object, required = ['kind']) => ({ properties: { kind: schema }, required });
  const [one, two] = [{ enum: ['a'] }, { enum: ['a', 'b'] }];
  test.for([
    ['gains a value', field(one), field(two), { request: true, answer: false }],
    ['becomes any string', field(two), field({ type: 'string' }), { request: true, answer: false }],
    ['loses a value', field(two), field(one), { request: false, answer: true }],
    ['becomes optional', field(one), field(one, []), { request: true, answer: false }],
    ['is new and optional', {}, field(one, []), { request: true, answer: true }],
    ['is new and required', {}, field(one), { request: false, answer: true }],
    ['goes', field(one, []), {}, { request: false, answer: false }],
  ] as const)('a field that %s', ([, earlier, later, isCompatible]) => {
    const holds = (operationOf) => {
      const [before, after] = [earlier, later].map((schema) =>
        surfaceOfRoutes({ '/route': { post: operationOf({ content: { json: { schema } } }) } }),
      );
      return breaksOf(before, after).length === 0;
    };
    expect({
      request: holds((requestBody) => ({ requestBody, responses: {} })),
      answer: holds((body) => ({ responses: { 200: body } })),
    }).toEqual(isCompatible);
  });
});
