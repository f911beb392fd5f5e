import { env } from 'cloudflare:workers';
import { beforeAll, expect, it } from 'vitest';
import * as z from 'zod';
import { FOLDER, Folder, newFolder, OTHER_FOLDER } from '../../../support/folder.ts';
import { type Answer, send } from '../../../support/http.ts';
import { rows, snapshot } from '../../../support/stores.ts';
import { ENTRY_REFUSED, ROUTE_TABLE } from './route-table.ts';

/** The published description of each route, by method and path. */
let published: Record<string, { responses: object }>;
let callers: Record<string, Folder>;

beforeAll(async () => {
  const { paths } = (await send('GET', '/openapi.json')).json;
  published = Object.fromEntries(
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, route]) => [`${method.toUpperCase()} ${path}`, route]),
    ),
  );

  // Whatever its token, each caller aims at the same folder of the same account.
  const owner = await newFolder();
  const holding = (token: string, actor = owner.account) =>
    Object.assign(new Folder(owner.account, token, FOLDER), { actor });
  const issued = async (fields) => holding((await owner.withToken(fields)).token, fields.actor);
  callers = {
    nobody: holding(''),
    admin: holding(env.ADMIN_TOKEN),
    stranger: await issued({ ss58_address: '5Stranger', actor: owner.account }),
    key: await issued({ access: 'none' }),
    elsewhere: await issued({ folder_hash: OTHER_FOLDER }),
    reader: await issued({ access: 'read' }),
    own: await issued({ access: 'own', actor: 'patient' }),
    here: await issued({ folder_hash: FOLDER }),
    recoverable: await issued({ recoverable: true }),
    writer: holding(owner.token),
  };
});

const everything = async () => JSON.stringify([await snapshot(), await rows('select * from tokens')]);

function expectAsPublished(route: string, answer: Answer) {
  if (answer.status === 204) return expect(published[route].responses[204].content).toEqual({});
  const content = published[route].responses[answer.status]?.content ?? {};
  const type = answer.headers.get('Content-Type');
  expect(Object.keys(content), `the media types of a ${answer.status}`).toContain(type);
  if (answer.json !== undefined) z.fromJSONSchema(content[type].schema).parse(answer.json);
}

it('has an entry for every route in /openapi.json, and for no other', () => {
  expect(Object.keys(ROUTE_TABLE).sort()).toEqual(Object.keys(published).sort());
});

it.each(Object.entries(ROUTE_TABLE))(
  '%s serves only those it should, and answers as /openapi.json says',
  async (route, [expected, prepare]) => {
    const writes = !route.startsWith('GET') && !['POST /can_upload', 'POST /download_batch'].includes(route);
    // So that the listings have an entry, a subfolder and a change to show.
    await callers.writer.register();
    await callers.writer.upload('d/file');
    await callers.writer.upload('file');

    let request: (caller: Folder) => Promise<Answer>;
    let before: string | undefined;
    for (const [name, caller] of Object.entries(callers)) {
      if (!before) {
        request = await prepare(callers.writer, crypto.randomUUID());
        before = await everything();
      }
      const answer = await request(caller);
      const changed = writes && (await everything()) !== before;
      const refusedEntry = answer.status === 200 && writes && /"forbidden"|"applied":0/.test(answer.text);

      expect({ name, outcome: refusedEntry ? ENTRY_REFUSED : answer.status, changed }).toEqual({
        name,
        outcome: expected[name],
        changed: writes && expected[name] < 300,
      });
      expectAsPublished(route, answer);
      if (changed) before = undefined;
    }
  },
);
