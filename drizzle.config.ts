import { defineConfig } from 'drizzle-kit';

export default defineConfig({
  dialect: 'sqlite',
  schema: './src/server/registry/core/schema.ts',
  out: './drizzle',
});
