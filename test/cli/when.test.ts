import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { formatWhen, parseWhen } from '../../src/cli/past/when.ts';

beforeEach(() => void vi.stubEnv('TZ', 'Europe/Berlin'));
afterEach(() => void vi.unstubAllEnvs());

// Half past one in the night in Berlin, where it is a day later than in UTC.
const NOW = new Date('2026-07-14T23:30:00Z');
const read = (text: string) => formatWhen(parseWhen(text, NOW));

test.each([
  [
    '2026-03-13T23:00:00.000Z',
    ['2026-03-14', '20260314', '2026/3/14', '2026.03.14', ' "2026‑03‑14" ', '2026-03-14 12am'],
  ],
  [
    '2026-03-14T08:30:00.000Z',
    [
      '2026-03-14T09:30',
      '2026-03-14 9:30',
      '2026-03-14\u00a009:30:00',
      '2026-03-14, 9:30 AM',
      '2026-03-14t08:30z',
      '2026-03-14 08:30:00 UTC',
      '20260314T083000Z',
      '2026-03-14T14:00+05:30',
      '2026-03-14 00:30:00 -0800',
      '2026-03-14 10:30 GMT+2',
      '1773477000',
      '@1773477000000',
    ],
  ],
  ['2026-03-14T08:30:05.120Z', ['2026-03-14T08:30:05.12Z', '2026-03-14T09:30:05,120999+01:00']],
  ['2026-07-01T19:00:00.000Z', ['2026-07-01 21:00', '2026-07-01 9pm', '2026-07-01T21']],
  ['2026-07-14T22:15:00.000Z', ['0:15', 'today 00:15']],
  ['2026-07-14T15:00:00.000Z', ['yesterday 17:00', 'Yesterday at 5 PM']],
  ['2026-07-14T21:30:00.000Z', ['2h', '-2h', '2 hours ago', '120min', '1 hour and 60 minutes AGO', '２h']],
  ['2026-07-13T23:30:00.000Z', ['yesterday', 'a day ago', '1d']],
  ['2026-07-11T23:30:00.000Z', ['3 days ago', '3d']],
  ['2026-07-14T23:30:00.000Z', ['now']],
  ['r3', ['3', 'r3', 'rev 3', 'Revision 3', '#3']],
  ['c17', ['c17', 'change 17']],
])('%s is read from each of its spellings, and from itself', (moment, spellings) => {
  for (const text of [...spellings, moment]) expect(read(text), text).toBe(moment);
});

test.each([
  [
    /no such date or time/,
    ['2026-02-30', '2026-14-03', '2026-03-14 25:00', '2026-03-14 13:00 am', '12345678'],
  ],
  [/year-month-day/, ['03/04/2026', '14.03.2026', '3-4-26 10:00']],
  [/skipped that time/, ['2026-03-29 02:30']],
  [/came twice: write 2026-10-25T00:30:00.000Z or 2026-10-25T01:30:00.000Z/, ['2026-10-25 02:30']],
  [
    /such as 2026-03-14/,
    ['', 'today', 'never', 'in 2 hours', '2M', '2026-03', '2026-03-14 09:30 CST', '1.5'],
  ],
])('what is no moment, or could be two, is refused: %s', (message, texts) => {
  for (const text of texts) expect(() => read(text), text).toThrow(message);
});

test('a day whose midnight was skipped begins when the clocks did', () => {
  vi.stubEnv('TZ', 'America/Santiago');
  expect(read('2024-09-08')).toBe('2024-09-08T04:00:00.000Z');
});
