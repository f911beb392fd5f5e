import { pathProblem } from '../../protocol/paths.ts';
import { createStore } from '../store.ts';

const VIEWS = ['files', 'trash', 'links'] as const;

/** Where the user is in the drive. It is all kept in the URL's fragment, which is never sent to the server. */
export interface Place {
  view: (typeof VIEWS)[number];
  /** Empty for the account's first folder. */
  label: string;
  path: string;
  search?: string;
  /** The path of the file in the preview, or the token of the link on show. */
  open?: string;
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

function parsePlace(fragment: string): Place {
  const [address = '', query] = fragment.replace(/^#\/?/, '').split('?');
  const [view, label = '', ...segments] = address.split('/').map(decoded);
  const path = segments.filter(Boolean).join('/').normalize('NFC');
  const fields = new URLSearchParams(query);
  return {
    view: VIEWS.find((known) => known === view) ?? 'files',
    label,
    path: pathProblem(path) ? '' : path,
    search: fields.get('search') ?? undefined,
    open: fields.get('open') ?? undefined,
  };
}

export function hrefOf({ view, label, path, search, open }: Place): string {
  const segments = [view, label, ...(path ? path.split('/') : [])];
  const query = String(new URLSearchParams({ ...(search && { search }), ...(open && { open }) }));
  return `#/${segments.map(encodeURIComponent).join('/')}${query && `?${query}`}`;
}

export const currentPlace = createStore(parsePlace(location.hash));
addEventListener('hashchange', () => currentPlace.set(parsePlace(location.hash)));

/** `replace` leaves no step for the Back button. */
export function go(place: Place, how: 'push' | 'replace' = 'push'): void {
  history[`${how}State`](null, '', hrefOf(place));
  currentPlace.set(place);
}
