import { expect, test } from 'vitest';
import { describeFailure } from '../../src/cli/base/failure.ts';
import { failsEveryFile } from '../../src/client/base/errors.ts';
import { openFolder } from '../../src/client/index.ts';
import { PHRASE } from '../e2e/support/machine.ts';

const html = (body: string) =>
  `<html><body>${body}<footer>Cloudflare Ray ID: 1234abcd</footer></body></html>`;
const PAGES = [
  (number: number) => `error code: ${number}`,
  (number: number) =>
    html(`<span class="cf-error-type">Error</span><span class="cf-error-code">${number}</span>`),
  (number: number) => html(`<h1><span data-translate="error">Error</span>\n<span>${number}</span></h1>`),
  (number: number) => JSON.stringify({ error_code: number, cloudflare_error: true }),
];

async function outcomeOf(status: number, body: string, headers = {}) {
  let tries = 0;
  async function fetch() {
    tries++;
    return new Response(body, { status, headers });
  }
  const settings = { server: 'https://hcfs.test', account: 'a', token: 't', retry: { delayMs: 0 } };
  const folder = await openFolder({ ...settings, phrase: PHRASE, fetch });
  const error = await folder.list().catch((thrown) => thrown);
  return { folder, code: error.code, message: describeFailure(error), tries, stops: failsEveryFile(error) };
}

test.each([
  [1102, 503, 'worker_limit', /CPU time or memory.*Workers Paid/, 6, false],
  [1027, 429, 'daily_limit_reached', /100,000 requests.*midnight UTC/, 1, true],
  [1101, 500, 'internal_error', /exception.*wrangler tail/, 6, false],
  [1015, 429, 'rate_limited', /rate limiting rule/, 6, true],
  [1020, 403, 'bad_answer', /security rule/, 1, true],
  [1042, 404, 'bad_answer', /no Worker answers/, 1, true],
  [1105, 503, 'bad_answer', /cloudflarestatus/, 6, true],
])(
  "Cloudflare's error %d is named in each of its forms",
  async (number, status, code, says, tries, stops) => {
    for (const page of PAGES) {
      const outcome = await outcomeOf(status, page(number));
      expect(outcome).toMatchObject({ code, tries, stops, message: expect.stringMatching(says) });
      expect(outcome.message).toMatch(new RegExp(`^Cloudflare error ${number}: (?!.*--server)`));
    }
  },
);

test.each([
  [413, html('413 Request Entity Too Large'), {}, /size limit.*100 MB/, 1],
  [522, 'error code: 522', {}, /error 522: no Worker answers/, 6],
  [524, html('A timeout occurred'), {}, /error 524: the answer took longer/, 6],
  [403, html('Sorry, you have been blocked'), {}, /security rule/, 1],
  [503, html('Just a moment...'), { 'cf-mitigated': 'challenge' }, /challenge.*Bot Fight Mode/, 1],
  [302, '', { Location: 'https://team.cloudflareaccess.com/cdn-cgi/access/login/x' }, /Access.*Bypass/, 1],
  [301, '', { Location: 'https://b.test/x?secret' }, /redirect to https:\/\/b\.test,/, 1],
  [404, 'Error 1102 of some other site', {}, /HTTP 404, and not from an HCFS server/, 1],
])('HTTP %d with %j and %j is explained', async (status, body, headers, says, tries) => {
  expect(await outcomeOf(status, body, headers)).toMatchObject({
    tries,
    message: expect.stringMatching(says),
  });
});

const refusal = (error: string) => JSON.stringify({ Error: { error, message: 'No.' } });

test.each([
  ['storage_unavailable', 503, 'again later', 6],
  ['database_full', 507, 'DATABASE_LIMIT_MB', 1],
  ['daily_limit_reached', 503, 'midnight UTC', 1],
])('%s has its tries and its advice, and stops a command', async (code, status, advice, tries) => {
  const outcome = await outcomeOf(status, refusal(code));
  expect(outcome).toMatchObject({ code, tries, stops: true, message: expect.stringContaining(advice) });
});

test('a write that met a limit says so, and not that its outcome is unknown', async () => {
  const { folder } = await outcomeOf(503, refusal('daily_limit_reached'));
  await expect(folder.upload('a', Buffer.from('a'))).rejects.toMatchObject({ code: 'daily_limit_reached' });
});
