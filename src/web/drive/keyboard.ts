import { useEffect, useEffectEvent } from 'react';

/** Page-wide shortcuts, off in text fields, dialogs and menus. `handle` returns true if it used the key. */
export function useShortcuts(handle: (event: KeyboardEvent) => unknown): void {
  const onKey = useEffectEvent((event: KeyboardEvent) => {
    const isTyping = (event.target as Element).matches?.('input:not([type=checkbox]), textarea');
    if (isTyping || event.altKey || event.defaultPrevented || document.querySelector('.backdrop, .popover'))
      return;
    if (handle(event) === true) event.preventDefault();
  });
  useEffect(() => {
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
}

export const hasCtrlOrCommand = (event: { ctrlKey: boolean; metaKey: boolean }): boolean =>
  event.ctrlKey || event.metaKey;
