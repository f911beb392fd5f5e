import type { Miniflare } from 'miniflare';
import { Failure } from '../base/failure.ts';
import type { Migration } from './compile.ts';

// Wrangler's own table of applied migrations. Data made by `wrangler dev` or exported from D1 already has it.
const CREATE_LEDGER = `CREATE TABLE IF NOT EXISTS d1_migrations (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name TEXT UNIQUE,
  applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL
)`;

/** Applies the missing migrations. Each commits together with its row in `d1_migrations`, or not at all. */
export async function migrate(miniflare: Miniflare, binding: string, migrations: Migration[]): Promise<void> {
  const database = await miniflare.getD1Database(binding);
  await database.prepare(CREATE_LEDGER).run();
  const { results } = await database.prepare('SELECT name FROM d1_migrations').all<{ name: string }>();
  const applied = results.map((row) => row.name);
  if (applied.some((name) => !migrations.some((known) => known.name === name))) {
    throw new Failure('a later release of hcfs-edge wrote this data directory; upgrade to serve it');
  }
  for (const { name, statements } of migrations) {
    if (applied.includes(name)) continue;
    const entry = database.prepare('INSERT INTO d1_migrations (name) VALUES (?)').bind(name);
    await database.batch([...statements.map((statement) => database.prepare(statement)), entry]);
  }
}
