import { DAY_SECONDS, LIMITS } from './limits.ts';

const DEFAULT_RETENTION_DAYS = 30;

/** The change log holds the names of earlier versions, so versions cannot be kept longer than the log is. */
export const MOST_RETENTION_DAYS = LIMITS.changeRetentionSeconds / DAY_SECONDS;

type Setting = string | number | undefined;

/** Gives undefined if the setting is not valid, and the default if it is unset or empty. */
export function parseRetentionDays(setting: Setting): number | undefined {
  const text = String(setting ?? '').trim();
  if (text === '') return DEFAULT_RETENTION_DAYS;
  return /^\d+$/.test(text) && Number(text) <= MOST_RETENTION_DAYS ? Number(text) : undefined;
}

export const retentionProblem = (setting: Setting): string | undefined =>
  parseRetentionDays(setting) === undefined
    ? `RETENTION_DAYS must be a whole number from 0 to ${MOST_RETENTION_DAYS}`
    : undefined;
