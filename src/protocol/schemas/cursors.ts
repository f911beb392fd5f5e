import * as z from 'zod';

/** Clients store this cursor without parsing it, so every later release must accept this format. */
export const changesCursor = z
  .string()
  .regex(
    /^\d{1,15}\.[0-9a-f]{0,32}\.[0-9a-f]{0,32}$/,
    'expected a changes_cursor or next_cursor from this server',
  );
