import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { type Build, CURRENT, libraryOf, RELEASES } from './support/builds.ts';
import { run } from './support/processes.ts';
import { openSite } from './support/site.ts';

// Each function lists what a build offers, one line for each thing that a program could depend on.

async function exportsOf(build: Build): Promise<string[]> {
  const read = (path: string) => readFileSync(join(build.directory, path), 'utf8');
  const { bin, exports } = JSON.parse(read('package.json'));
  const declared = [...read('dist/client/index.d.ts').matchAll(/export (?:type )?\{([^}]*)\}/g)];
  const names = declared.flatMap(([, list]) => list.match(/\w+(?=\s*(,|$))/g) ?? []);
  const library = libraryOf(build);
  // None of these makes a request.
  const options = { server: 'http://127.0.0.1', account: '5Account', token: 'token' };
  const objects = {
    bin,
    exports,
    library,
    Client: library.createClient(options),
    AdminClient: library.createAdminClient(options),
    Folder: await library.openFolder({ ...options, phrase: library.generateRecoveryPhrase() }),
  };
  const members = Object.entries(objects).flatMap(([name, object]) =>
    Object.keys(object).map((key) => `${name}.${key}`),
  );
  return [...names.map((name) => `declared ${name}`), ...members];
}

function fieldsOf(schema, path: string): string[] {
  const alternatives = [schema.items, schema.anyOf, schema.oneOf, schema.allOf].flat().filter(Boolean);
  return [
    path,
    ...Object.entries(schema.properties ?? {}).flatMap(([key, inner]) => fieldsOf(inner, `${path}.${key}`)),
    ...alternatives.flatMap((inner) => fieldsOf(inner, path)),
  ];
}

function describeRoute(name: string, { parameters, requestBody, responses }): string[] {
  const bodies = Object.entries({ takes: requestBody, gives: responses[200] }).flatMap(([way, body]) =>
    Object.entries<{ schema: object }>(body?.content ?? {}).flatMap(([type, { schema }]) =>
      fieldsOf(schema, `${name} ${way} ${type} `),
    ),
  );
  const named = parameters
    .filter((each) => each.in !== 'path')
    .map((each) => `${name} ${each.in} ${each.name}`);
  return [name, ...named, ...bodies];
}

async function routesOf(build: Build): Promise<string[]> {
  const site = await openSite(build);
  const { paths } = await fetch(`${site.url}/openapi.json`)
    .then((answer) => answer.json())
    .finally(site.close);
  return Object.keys(paths).flatMap((path) =>
    Object.keys(paths[path]).flatMap((method) =>
      describeRoute(`${method} ${path.replace(/\{\w+\}/g, '{}')}`, paths[path][method]),
    ),
  );
}

async function flagsOf(build: Build, command: string[] = []): Promise<string[]> {
  const help = await run(build, [...command, '--help']);
  const name = ['hcfs-edge', ...command].join(' ');
  const flags = [...help.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( <)?/gm)].flatMap(([, short, long, value]) =>
    [short, long].filter(Boolean).map((flag) => `${name} ${flag}${value ? ' VALUE' : ''}`),
  );
  const lines = [name, ...flags];
  for (const [, inner] of (help.split('\nCommands:\n')[1] ?? '').matchAll(/^ {2}([\w-]+)/gm)) {
    if (inner !== 'help') lines.push(...(await flagsOf(build, [...command, inner])));
  }
  return lines;
}

// `known` shows that the listing reaches all the way down.
const SURFACES = [
  { kind: 'export', list: exportsOf, known: ['declared FileVersion', 'library.HcfsError', 'Folder.move'] },
  {
    kind: 'route',
    list: routesOf,
    known: ['get /admin/audit gives application/json .Success.orphan_blobs.size'],
  },
  { kind: 'flag', list: flagsOf, known: ['hcfs-edge ls -r', 'hcfs-edge admin token create --actor VALUE'] },
];

describe.for(RELEASES)('of $name', (release) => {
  test.for(SURFACES)('every $kind still exists', async ({ list, known }) => {
    const [released, current] = [await list(release), new Set(await list(CURRENT))];
    expect(released).toEqual(expect.arrayContaining(known));
    expect(released.filter((line) => !current.has(line))).toEqual([]);
  });
});
