import { DAY_SECONDS, LIMITS } from './limits.ts';

const DEFAULT_RETENTION_DAYS = 30;

/** The change log holds the names of the past, so the past can be no longer than the log. */
export const MOST_RETENTION_DAYS = LIMITS.changeRetentionSeconds / DAY_SECONDS;

type Setting = string | number | undefined;

/** Undefined if the setting is not valid. One that is unset or empty is the default. */
export function parseRetentionDays(setting: Setting): number | undefined {
  const text = String(setting ?? '').trim();
  if (text === '') return DEFAULT_RETENTION_DAYS;
  return /^\d+$/.test(text) && Number(text) <= MOST_RETENTION_DAYS ? Number(text) : undefined;
}

export const retentionProblem = (setting: Setting): string | undefined =>
  parseRetentionDays(setting) === undefined
    ? `RETENTION_DAYS must be a whole number from 0 to ${MOST_RETENTION_DAYS}`
    : undefined;
