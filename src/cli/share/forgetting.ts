import { type Command, Option } from 'commander';
import { type ClientOptions, openShares, type TracedShare } from '../../client/index.ts';
import {
  type Forgetting,
  linksLeftBy,
  shareLifetimes,
  shareRoutes,
  unlessNotFound,
} from '../../client/internal.ts';
import { describeFailure } from '../base/failure.ts';
import { connectionOf } from '../remote/connect.ts';
import { phraseWithoutPrompt, unlockPhrase } from '../settings/key.ts';
import { counted } from '../terminal/format.ts';
import { wantsJson, warn } from '../terminal/output.ts';
import { askYesOrNo, canAsk } from '../terminal/prompts.ts';

/** What a command adds to its --json result. Each is left out where there is nothing to say. */
interface LinksReport {
  links?: { token: string; path: string; revoked: boolean }[];
  /** How many more links may serve what was deleted. Null if the links could not be listed. */
  unchecked_links?: number | null;
}

interface Found {
  serving: TracedShare[];
  unchecked: number | null;
  /** Why some links could not be checked. */
  why: string;
}

export const revokeLinksOption = (): Option =>
  new Option('--revoke-links', 'also revoke the share links that were made from what is deleted');

async function findLinks(
  connection: ClientOptions,
  phraseOf: () => Promise<string | undefined>,
  forgetting: Forgetting,
): Promise<Found> {
  // Listing needs no key. Most accounts have no links, and a server without the share routes answers 404.
  const live = (await unlessNotFound(shareRoutes(connection).list())) ?? [];
  const phrase = live.length > 0 ? await phraseOf() : undefined;
  if (!phrase)
    return { serving: [], unchecked: live.length, why: 'only the key can tell, and it is not unlocked' };
  const { serving, unsure } = await linksLeftBy(await openShares({ ...connection, phrase }), forgetting);
  return { serving, unchecked: unsure.length, why: 'the program that made them recorded no file' };
}

const pathOf = ({ now, name }: TracedShare): string => now?.path || name;

/**
 * Runs `forget`, which deletes something permanently. A link serves its own copy, which survives that, so the affected
 * links are shown first. They are revoked afterwards if --revoke-links was passed or the user agrees.
 */
export async function withLinkRevocation<Result>(
  command: Command,
  forgetting: Forgetting,
  forget: () => Promise<Result>,
): Promise<[Result, LinksReport]> {
  const { revokeLinks, yes } = command.opts<{ revokeLinks?: boolean; yes?: boolean }>();
  const connection = await connectionOf(command);
  const tell = (line: string): void => (wantsJson(command) ? undefined : warn(line));
  const phraseOf = (): Promise<string | undefined> =>
    revokeLinks ? unlockPhrase(command) : phraseWithoutPrompt(command);

  const { serving, unchecked, why } = await findLinks(connection, phraseOf, forgetting).catch(
    (error: unknown): Found => {
      if (revokeLinks) throw error;
      return { serving: [], unchecked: null, why: describeFailure(error) };
    },
  );
  const links = serving.map((share) => ({ token: share.token, path: pathOf(share), revoked: false }));
  const isAsking = links.length > 0 && !revokeLinks && !yes && canAsk();
  if (isAsking) {
    warn('A share link is a copy of its file, so these would go on working:');
    for (const { token, path } of links) warn(`  ${token}  ${path}`);
  }
  const revokes =
    revokeLinks || (isAsking && (await askYesOrNo(`Revoke ${counted(links.length, 'link')} too?`)));

  const result = await forget();

  try {
    for (const link of revokes ? links : []) {
      // The link may have expired meanwhile.
      await unlessNotFound(shareLifetimes(connection).revoke(link.token));
      link.revoked = true;
    }
  } catch (error) {
    tell(`error: a link could not be revoked: ${describeFailure(error)}`);
    process.exitCode = 1;
  }
  for (const { token, path, revoked } of links) {
    const warning = `warning: a link still serves a copy of ${path}; to end it, run \`hcfs-edge share revoke ${token}\``;
    tell(revoked ? `Revoked the link ${token} to ${path}` : warning);
  }
  if (unchecked !== 0) {
    const some = unchecked === null ? 'share links' : counted(unchecked, 'share link');
    tell(`warning: ${some} may still serve what was deleted (${why}); see \`hcfs-edge share list\``);
  }
  return [
    result,
    { ...(links.length > 0 && { links }), ...(unchecked !== 0 && { unchecked_links: unchecked }) },
  ];
}
