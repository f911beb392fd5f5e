import type { Command } from 'commander';
import { hasCode } from '../../client/internal.ts';
import type { AccountUsage } from '../../protocol/schemas/admin.ts';
import { addressProblem } from '../../protocol/schemas/fields.ts';
import { Failure } from '../base/failure.ts';
import { adminClientOf } from '../remote/connect.ts';
import { requiredSetting } from '../settings/settings.ts';
import { counted, formatBytes } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';
import { parseSizeLimit } from '../terminal/quantities.ts';

/** Whether a single argument is an account's address. Anything like a size, even a mistyped one, is not. */
function isAddress(text: string): boolean {
  if (addressProblem(text) || (/^[-+\d.,_' ]*([a-z]i?b?)?$/i.test(text) && /\d/.test(text))) return false;
  try {
    parseSizeLimit(text);
    return false;
  } catch {
    return true;
  }
}

async function lookUp(account: string, command: Command): Promise<AccountUsage> {
  const admin = await adminClientOf(command);
  const toSet = 'to set a quota, give a size such as 10MB or 1.5GiB';
  const usage = await admin.usage(account).catch((error: unknown) => {
    if (!hasCode(error, 'not_found', 'method_not_allowed')) throw error;
    throw new Failure(`this server cannot show a quota until it is upgraded; ${toSet}`, 'unsupported');
  });
  if (usage.quota_bytes !== null || usage.stored_bytes + usage.shared_bytes + usage.file_count > 0)
    return usage;
  // A mistyped size must not be taken for the address of an empty account.
  if ((await admin.listTokens(account)).tokens.length > 0) return usage;
  throw new Failure(`no account "${account}" has a token, a file or a quota; ${toSet}`, 'usage');
}

async function usageAfter([first, second]: string[], command: Command): Promise<AccountUsage> {
  if (first === undefined) return lookUp(await requiredSetting(command, 'account'), command);
  if (second === undefined && isAddress(first)) return lookUp(first, command);
  const account = second === undefined ? await requiredSetting(command, 'account') : first;
  const size = parseSizeLimit(second ?? first);
  return (await adminClientOf(command)).setQuota(account, Number.isFinite(size) ? size : null);
}

export function addQuotaCommand(admin: Command): void {
  const command = admin
    .command('quota')
    .description('show the quota of an account (default: --account), or set it to such as 50GB or "none"')
    .usage('[address] [size]')
    .arguments('[address] [size]');
  command.action(async () => {
    const usage = await usageAfter(command.args, command);
    const limit = usage.quota_bytes === null ? 'no quota' : `a quota of ${formatBytes(usage.quota_bytes)}`;
    const shared = usage.shared_bytes > 0 ? ` and ${formatBytes(usage.shared_bytes)} in links` : '';
    const reserved =
      usage.reserved_bytes > 0 ? `; unfinished uploads hold ${formatBytes(usage.reserved_bytes)}` : '';
    report(command, usage, [
      `${usage.ss58_address} has ${limit}, and stores ${formatBytes(usage.stored_bytes)} in ${counted(usage.file_count, 'file')}${shared}${reserved}`,
    ]);
  });
}
