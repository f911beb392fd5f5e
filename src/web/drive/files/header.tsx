import { ChevronRight, Search } from 'lucide-react';
import { type ReactNode, useRef } from 'react';
import { ancestorsOf, leafOf } from '../../../protocol/directories.ts';
import { useShortcuts } from '../keyboard.ts';
import { go, hrefOf, type Place } from '../place.ts';

/** The path of the current directory. Each parent is a link and a drop target. */
export function Breadcrumbs({ place: { label, path, search } }: { place: Place }): ReactNode {
  const inner = path === '' ? [] : [...ancestorsOf(path), path];
  const above = search ? [''] : ['', ...inner].slice(0, -1);
  return (
    <nav className="crumbs" aria-label="Breadcrumbs">
      <ol>
        {above.map((directory) => (
          <li key={directory}>
            <a
              className="clip"
              href={hrefOf({ view: 'files', label, path: directory })}
              data-directory={directory}
            >
              {leafOf(directory) || label}
            </a>
            <ChevronRight />
          </li>
        ))}
        <li aria-current="page">
          <h1 className="clip">{search ? 'Search' : leafOf(path) || label}</h1>
        </li>
      </ol>
    </nav>
  );
}

export function SearchBox({ place }: { place: Place }): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  useShortcuts(({ key }) => {
    if (key === '/') input.current?.focus();
    return key === '/';
  });
  return (
    <search className="search bar muted">
      <Search />
      <input
        ref={input}
        type="search"
        aria-label="Search"
        placeholder={`Search ${place.label}`}
        spellCheck={false}
        autoComplete="off"
        value={place.search ?? ''}
        onChange={({ target }) => go({ ...place, search: target.value }, place.search ? 'replace' : 'push')}
        onKeyDown={({ key, currentTarget }) =>
          (key === 'ArrowDown' || key === 'Enter') && currentTarget.blur()
        }
      />
    </search>
  );
}
