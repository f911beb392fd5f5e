import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Build, libraryOf } from './builds.ts';
import { run } from './processes.ts';
import { openSite } from './site.ts';

/** What programs written against a build can depend on. */
export interface Surface {
  /** One line for each thing that a later build must still offer. */
  offers: string[];
  /** Sets that a later build may not add to: the values of an answer's field, and what a request must hold. */
  closed: Map<string, Set<string>>;
}

/** One line for each way in which `later` fails a program that was written against `earlier`. */
export function breaksOf(earlier: Surface, later: Surface): string[] {
  const offered = new Set(later.offers);
  // A field that takes any string still takes each of those that it used to list.
  const isLost = (line: string) =>
    !offered.has(line) && !offered.has(line.replace(/ as ".*"$/, ' as string'));
  const gained = [...earlier.closed].flatMap(([name, members]) =>
    [...(later.closed.get(name) ?? [])].filter((each) => !members.has(each)).map((each) => `${name} ${each}`),
  );
  return [
    ...new Set(earlier.offers.filter(isLost).map((line) => `lost: ${line}`)),
    ...gained.map((line) => `new: ${line}`),
  ];
}

export async function exportsOf(build: Build): Promise<Surface> {
  const read = (path: string) => readFileSync(join(build.directory, path), 'utf8');
  const { bin, exports } = JSON.parse(read('package.json'));
  const declared = [...read('dist/client/index.d.ts').matchAll(/export (?:type )?\{([^}]*)\}/g)];
  const names = declared.flatMap(([, list]) => list.match(/\w+(?=\s*(,|$))/g) ?? []);
  const library = libraryOf(build);
  // None of these makes a request.
  const phrase = library.generateRecoveryPhrase();
  const options = { server: 'http://127.0.0.1', account: '5Account', token: 'token', phrase };
  const folder = await library.openFolder(options);
  const objects = {
    bin,
    exports,
    library,
    Client: library.createClient(options),
    AdminClient: library.createAdminClient(options),
    Folder: folder,
    Past: folder.past ?? {},
    Shares: (await library.openShares?.(options)) ?? {},
  };
  const members = Object.entries(objects).flatMap(([name, object]) =>
    Object.keys(object).map((key) => `${name}.${key}`),
  );
  return { offers: [...names.map((name) => `declared ${name}`), ...members], closed: new Map() };
}

interface Schema {
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
}

type Body = { content?: Record<string, { schema: Schema }> };

export interface Operation {
  parameters?: { in: string; name: string; required?: boolean; schema?: Schema }[];
  requestBody?: Body;
  responses: Record<string, Body>;
}

/** A request may come to take more and to need less. An answer may gain fields, but no field a value. */
export function surfaceOfRoutes(paths: Record<string, Record<string, Operation>>): Surface {
  const { offers, closed }: Surface = { offers: [], closed: new Map() };
  const close = (name: string, members: string[]) =>
    closed.set(name, new Set([...(closed.get(name) ?? []), ...members]));

  function add(way: 'takes' | 'gives', schema: Schema, path: string): void {
    const { properties = {}, required = [] } = schema;
    const listed = schema.enum ?? ('const' in schema ? [schema.const] : undefined);
    const values = listed?.map((value) => JSON.stringify(value)) ?? [schema.type ?? []].flat();
    offers.push(path);
    if (way === 'takes') {
      offers.push(...values.map((value) => `${path} as ${value}`));
      close(`${path} needs`, required);
    } else {
      offers.push(...required.map((key) => `${path}.${key} always`));
      close(`${path} as`, values);
    }
    for (const [key, inner] of Object.entries(properties)) add(way, inner, `${path}.${key}`);
    for (const inner of [
      schema.items ?? [],
      schema.anyOf ?? [],
      schema.oneOf ?? [],
      schema.allOf ?? [],
    ].flat())
      add(way, inner, path);
  }
  function addBody(way: 'takes' | 'gives', body: Body | undefined, name: string): void {
    for (const [type, { schema }] of Object.entries(body?.content ?? {}))
      add(way, schema, `${name} ${type} `);
  }

  for (const [path, methods] of Object.entries(paths)) {
    for (const [method, { parameters = [], requestBody, responses }] of Object.entries(methods)) {
      const route = `${method} ${path.replace(/\{\w+\}/g, '{}')}`;
      const named = parameters.filter((each) => each.in !== 'path');
      for (const each of named) add('takes', each.schema ?? {}, `${route} ${each.in} ${each.name}`);
      close(
        `${route} needs`,
        named.filter(({ required }) => required).map(({ name }) => name),
      );
      addBody('takes', requestBody, `${route} takes`);
      offers.push(route);
      for (const status of Object.keys(responses).filter((each) => each.startsWith('2'))) {
        offers.push(`${route} gives ${status}`);
        addBody('gives', responses[status], `${route} gives ${status}`);
      }
    }
  }
  return { offers, closed };
}

export async function routesOf(build: Build): Promise<Surface> {
  const site = await openSite(build);
  const { paths } = await fetch(`${site.url}/openapi.json`)
    .then((answer) => answer.json())
    .finally(site.close);
  return surfaceOfRoutes(paths);
}

/** More than any command names one by one, so that only a list of arguments reaches it. */
const MANY = 9;

/** Every number of arguments that the command takes, and every way to give each flag. */
export function linesOfHelp(name: string, help: string): string[] {
  const usage = help.split('\n')[0].replace(/\[(options|command)\]/g, '');
  const operands = usage.match(/<[^>]+>|\[[^\]]+\]/g) ?? [];
  const least = operands.filter((operand) => operand.startsWith('<')).length;
  const most = usage.includes('...') ? MANY : operands.length;
  const counts = Array.from({ length: most - least + 1 }, (_, n) => `${name} with ${least + n} arguments`);

  const flags = help.split(/\n(?= {2}-)/).flatMap((entry) => {
    const [, short, long, bracket] = /^ {2}(?:(-\w), )?(--[\w-]+)(?: ([<[]))?/.exec(entry) ?? [];
    // A switch may not gain even an optional value, which would swallow the argument after it.
    const forms = { '<': [' VALUE'], '[': [' VALUE', ' without its VALUE'] }[bracket] ?? [''];
    const choices = /\(choices:([^)]*?)(?:default:|\))/.exec(entry)?.[1].match(/"[^"]*"/g) ?? [];
    const fallback = /default:\s+("[^"]*"|\d+)\)/.exec(entry)?.[1];
    const uses = [
      ...forms,
      ...choices.map((choice) => ` ${choice}`),
      ...(fallback ? [` is ${fallback}`] : []),
    ];
    return [short, long].filter(Boolean).flatMap((flag) => uses.map((use) => `${name} ${flag}${use}`));
  });
  return [name, ...counts, ...flags];
}

export async function commandsOf(build: Build, command: string[] = []): Promise<Surface> {
  const help = await run(build, [...command, '--help']);
  const offers = linesOfHelp(['hcfs-edge', ...command].join(' '), help);
  for (const [, inner] of (help.split('\nCommands:\n')[1] ?? '').matchAll(/^ {2}([\w-]+)/gm)) {
    if (inner !== 'help') offers.push(...(await commandsOf(build, [...command, inner])).offers);
  }
  return { offers, closed: new Map() };
}
