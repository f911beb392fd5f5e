import { expect } from 'vitest';
import type { Folder } from './folder.ts';
import { type Answer, asAdmin } from './http.ts';

/** Every page of a listing, stepping by the `limit` that each echoes. Checks the figures that end a page. */
export async function allPages(fetchPage: (offset: number) => Promise<Answer>) {
  const pages = [];
  let seen = 0;
  for (let offset = 0; pages.at(-1)?.has_more ?? true; offset += pages.at(-1).limit) {
    const page = (await fetchPage(offset)).ok;
    seen += (page.folders?.length ?? 0) + (page.files ?? page.changes).length;
    expect(page).toMatchObject({ offset, has_more: seen < page.total_count });
    expect(seen).toBe(page.has_more ? offset + page.limit : page.total_count);
    pages.push(page);
  }
  return pages;
}

export const pathsOf = (page: { files: { relative_path: string | null }[] }) =>
  page.files.map((file) => file.relative_path);

export const changesCursor = async (folder: Folder): Promise<string> =>
  (await folder.get('get_state', { limit: 1 })).ok.changes_cursor;

/** Every change after `cursor`, and the cursor after them. */
export async function changesSince(folder: Folder, cursor: string, limit = 1000) {
  const changes = [];
  for (let page = { next_cursor: cursor, has_more: true, changes }; ; ) {
    page = (await folder.get('changes', { cursor: page.next_cursor, limit })).ok;
    changes.push(...page.changes);
    if (!page.has_more) return { changes, cursor: page.next_cursor };
  }
}

export const CLEAN_AUDIT = { missing_blobs: [], orphan_blobs: [], wrong_counters: [] };

/** The findings of every page. */
export async function auditAll(options = {}) {
  const found = structuredClone(CLEAN_AUDIT);
  for (let cursor = ''; cursor !== null; ) {
    const page = (await asAdmin('GET', `/admin/audit?${new URLSearchParams({ cursor })}`, options)).ok;
    for (const kind of Object.keys(found)) found[kind].push(...page[kind]);
    cursor = page.next_cursor;
  }
  return found;
}
