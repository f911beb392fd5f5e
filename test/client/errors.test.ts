import { expect, test } from 'vitest';
import {
  Diagnosis,
  failsEveryFile,
  HcfsError,
  isDenial,
  isOutage,
  isTransient,
  leavesOutcomeUnknown,
} from '../../src/client/base/errors.ts';

const QUESTIONS = { isTransient, isOutage, failsEveryFile, isDenial, leavesOutcomeUnknown };

const meaningsOf = (error: HcfsError): string[] =>
  Object.entries(QUESTIONS).flatMap(([name, ask]) => (ask(error) ? [name] : []));

test.each([
  ['unreachable', undefined, ['isTransient', 'isOutage', 'failsEveryFile', 'leavesOutcomeUnknown']],
  ['bad_answer', undefined, ['isOutage', 'leavesOutcomeUnknown']],
  ['bad_answer', 408, ['isTransient', 'isOutage']],
  ['integrity', undefined, []],
  ['unauthorized', 401, ['failsEveryFile']],
  ['quota_exceeded', 402, ['isDenial']],
  ['conflict', 409, []],
  ['rate_limited', 429, ['isTransient', 'isOutage', 'failsEveryFile']],
  ['too_many_sessions', 429, []],
  ['storage_inconsistency', 500, ['leavesOutcomeUnknown']],
  ['daily_limit_reached', 503, ['isOutage', 'failsEveryFile']],
  ['database_full', 507, ['failsEveryFile', 'isDenial']],
  ['of_a_newer_server', 503, ['isTransient', 'isOutage', 'leavesOutcomeUnknown']],
])('%s with the status %s means %j', (code, status, meanings) => {
  expect(meaningsOf(new HcfsError(code, '', { status }))).toEqual(meanings);
});

test("a gateway's lasting refusal stops a job, and is not retried", () => {
  const blocked = new Diagnosis('bad_answer', '', { status: 429, isLasting: true });
  expect(meaningsOf(blocked)).toEqual(['isOutage', 'failsEveryFile']);
});
