import { join, resolve } from 'node:path';

export const root = resolve(import.meta.dirname, '..');

/** Run with this process's Node, which is new enough for wrangler even where the system's is not. */
export const wranglerCli = join(root, 'node_modules/wrangler/bin/wrangler.js');
