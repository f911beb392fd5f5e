import * as z from 'zod';

/** Opaque to clients, which store it: every later release must read this form. */
export const changesCursor = z
  .string()
  .regex(
    /^\d{1,15}\.[0-9a-f]{0,32}\.[0-9a-f]{0,32}$/,
    'expected a changes_cursor or next_cursor from this server',
  );
