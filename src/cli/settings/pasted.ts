const unquoted = (text: string): string => text.replace(/^["'`“‘„]\s*(.*?)\s*["'`”’“][,;]?$/s, '$1');

/** A value without what is often copied with it: quotes, a variable's name, or the rest of a header. */
export function unwrapped(text: string): string {
  const bare = unquoted(text.replace(/[\u200b-\u200d\u2060]/g, '').trim()).replace(
    /^(Authorization:\s*|Bearer\s+|(export\s+)?(HCFS_TOKEN|HCFS_SERVER|ADMIN_TOKEN)=)/i,
    '',
  );
  return bare === text ? text : unwrapped(bare);
}
