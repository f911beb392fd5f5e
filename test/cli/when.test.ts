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
      '2026-03-14\u00a009:30',
      '2026-03-14, 9:30 AM',
      '2026-03-14t08:30z',
      '2026-03-14T14:00+05:30',
      '2026-03-14 10:30 GMT+2',
      '@1773477000000',
      '2026-03-14_09-30',
      '2026-03-14 09-30',
      '2026-03-14T09-30',
      '2026-03-14-0930',
      '2026-03-14 09h30',
      '202603140930',
      '14.03.2026, 09:30',
      '3/14/2026 9:30 a.m.',
      'Mar 14, 2026, 9:30\u202fAM',
      'Saturday, 14th of March 2026 at 09.30',
      '9:30am on 14 Mar 2026',
      'Mar 14 09:30',
      '2026-03-14 04:30 America/New_York',
    ],
  ],
  [
    '2026-03-14T08:30:05Z',
    [
      '2026-03-14\u00a009:30:05',
      '2026-03-14 08:30:05 UTC',
      '20260314T083005Z',
      '2026-03-14 00:30:05 -0800',
      '1773477005',
      '2026-03-14_09-30-05',
      '2026-03-14 at 09.30.05',
      '2026:03:14 09:30:05',
      '14/Mar/2026:08:30:05 +0000',
      // `date`, in several zones and languages
      'Sat Mar 14 09:30:05 CET 2026',
      'Sat Mar 14 04:30:05 AM EDT 2026',
      'Sat 14 Mar 2026 07:30:05 PM AEDT',
      'Sat Mar 14 14:15:05 +0545 2026',
      'Sa 14. Mär 09:30:05 CET 2026',
      'sam. 14 mars 2026 09:30:05 CET',
      'Сб 14 мар 2026 11:30:05 MSK',
      '2026年 3月 14日 土曜日 17:30:05 JST',
      // `date -R`, git, and a browser's console
      'Sat, 14 Mar 2026 09:30:05 +0100',
      'Sat Mar 14 01:30:05 2026 -0700',
      'Sat Mar 14 2026 09:30:05 GMT+0100 (Central European Standard Time)',
    ],
  ],
  ['2026-03-14T13:05:00.000Z', ['2026-03-14 14-05', '2026-03-14_14-05', '2026-03-14T08:05-05']],
  ['2026-03-14T19:00:00.000Z', ['2026-03-14T14-05:00', '2026-03-14T14-0500']],
  ['2026-03-10T08:30:00.000Z', ['mar. 10 mars 2026 09:30', 'mar 10 mar 2026 09:30']],
  ['2025-10-19T22:00:00.000Z', ['20 Oct 2025', 'October 20, 2025', '20-Oct-2025', '2025-Oct-20', 'oct 20']],
  ['2026-07-14T22:00:00.000Z', ['today', 'Wednesday', 'midnight']],
  ['2026-07-12T22:00:00.000Z', ['monday', 'Mon', 'last Monday']],
  ['2026-07-08T10:00:00.000Z', ['last wednesday at noon']],
  ['2026-03-14T08:30:05.120Z', ['2026-03-14T08:30:05.12Z', '2026-03-14T09:30:05,120999+01:00']],
  ['2026-07-01T19:00:00.000Z', ['2026-07-01 21:00', '2026-07-01 9pm', '2026-07-01T21']],
  ['2026-07-14T22:15:00.000Z', ['0:15', 'today 00:15']],
  ['2026-07-14T15:00:00.000Z', ['yesterday 17:00', 'Yesterday at 5 PM', '5pm yesterday', 'tuesday 5pm']],
  ['2026-07-14T21:30:00.000Z', ['2h', '-2h', '2 hours ago', '120min', '1 hour and 60 minutes AGO', '２h']],
  ['2026-07-13T23:30:00.000Z', ['yesterday', 'a day ago', '1d']],
  ['2026-07-11T23:30:00.000Z', ['3 days ago', '3d', '3.days.ago']],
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
  [/year-month-day/, ['03/04/2026', '04.03.2026', '3-4-26 10:00']],
  [/Saturday/, ['Fri 14 Mar 2026']],
  [/more than one zone/, ['2026-03-14 09:30 CST', 'Sat Mar 14 09:30:05 IST 2026']],
  [/minutes or a zone/, ['2026-03-14T14-05']],
  [/skipped that time/, ['2026-03-29 02:30']],
  [/came twice: write 2026-10-25T00:30:00.000Z or 2026-10-25T01:30:00.000Z/, ['2026-10-25 02:30']],
  [
    /such as 2026-03-14/,
    [
      '',
      'never',
      'in 2 hours',
      '2M',
      '2026-03',
      '1.5',
      'March 2026',
      'next monday',
      'monday 20',
      '3 ago',
      '20-Oct-26',
      '2026-10 14:05',
      '2026-03-14 09:30-30',
      '2026-03-14 09:30 XYZ',
      '2026-03-14 9:5',
      '14-05',
    ],
  ],
])('what is no moment, or could be two, is refused: %s', (message, texts) => {
  for (const text of texts) expect(() => read(text), text).toThrow(message);
});

test.each([
  ['America/Chicago', 'CST', '2026-01-14T15:30:00.000Z'],
  ['Asia/Shanghai', 'CST', '2026-01-14T01:30:00.000Z'],
  ['Asia/Kolkata', 'IST', '2026-01-14T04:00:00.000Z'],
  ['America/Los_Angeles', 'PST', '2026-01-14T17:30:00.000Z'],
])('in %s, %s is the local zone', (zone, name, moment) => {
  vi.stubEnv('TZ', zone);
  expect(read(`2026-01-14 09:30 ${name}`)).toBe(moment);
});

test('a day whose midnight was skipped begins when the clocks did', () => {
  vi.stubEnv('TZ', 'America/Santiago');
  expect(read('2024-09-08')).toBe('2024-09-08T04:00:00.000Z');
});
