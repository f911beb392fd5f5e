import { join } from 'node:path';
import * as z from 'zod';
import { Failure } from '../base/failure.ts';
import { readTextFile, replacePrivateFile } from './text-files.ts';

const setting = z.string().trim().nullish();

// Loose, so that rewriting the file keeps what a later release or the user put there.
const configFile = z.looseObject({
  version: z.literal(1, 'expected the number 1, the only one that this release reads').optional(),
  server: setting,
  account: setting,
  token: setting,
  admin_token: setting,
});
export type Config = z.output<typeof configFile>;

const configPath = (directory: string): string => join(directory, 'config.json');

export async function readConfig(directory: string): Promise<Config> {
  const path = configPath(directory);
  const text = (await readTextFile(path))?.trim() || '{}';
  try {
    return configFile.parse(JSON.parse(text));
  } catch (error) {
    const issue = error instanceof z.ZodError ? error.issues[0] : undefined;
    // The parser's own message may quote the file, which holds a token.
    const place = /line \d+ column \d+/.exec(String(error))?.[0];
    const syntax = `it is not a valid JSON object${place ? ` at ${place}` : ''}`;
    const problem = issue?.path.length ? `${issue.path.join('.')}: ${issue.message}` : syntax;
    throw new Failure(`cannot read ${path} (${problem}); correct it`, 'invalid_config');
  }
}

export async function updateConfig(directory: string, changes: Config): Promise<void> {
  const config = { version: 1, ...(await readConfig(directory)), ...changes };
  await replacePrivateFile(configPath(directory), `${JSON.stringify(config, null, 2)}\n`);
}
