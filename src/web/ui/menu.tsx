import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Menu, MenuItem, type MenuProps, MenuTrigger, Popover } from 'react-aria-components';

export interface Action {
  label: string;
  icon: LucideIcon;
  /** The key that does the same, as `KeyboardEvent.key` names it. */
  shortcut?: string;
  dangerous?: boolean;
  /** The action appears only in menus, and not as a button. */
  menuOnly?: boolean;
  run(): unknown;
}

/** An action that is not allowed is `false` or undefined. */
export type PossibleActions = (Action | false | undefined)[];

function Items({ actions, ...menu }: MenuProps<object> & { actions: Action[] }): ReactNode {
  return (
    <Menu className="menu" autoFocus {...menu}>
      {actions.map(({ label, icon: Icon, shortcut, dangerous, run }, index) => (
        <MenuItem
          key={`${index} ${label}`}
          textValue={label}
          className={dangerous ? 'item bar problem' : 'item bar'}
          onAction={run}
        >
          <Icon />
          <span className="clip">{label}</span>
          {shortcut && (
            <span className="shortcut muted" aria-hidden>
              {shortcut === 'Delete' ? 'Del' : shortcut}
            </span>
          )}
        </MenuItem>
      ))}
    </Menu>
  );
}

/** `children` is the button that opens it. */
export function ButtonMenu({ actions, children }: { actions: Action[]; children: ReactNode }): ReactNode {
  return (
    <MenuTrigger>
      {children}
      <Popover className="popover floating" placement="bottom end">
        <Items actions={actions} />
      </Popover>
    </MenuTrigger>
  );
}

export interface Anchor {
  element: Element;
  /** The pointer's position, if a pointer opened the menu. */
  point?: { x: number; y: number };
}

/** One menu for a whole list, opened wherever it was asked for. */
export function MenuAt({
  element,
  point,
  actions,
  onClose,
}: Anchor & { actions: Action[]; onClose(): void }): ReactNode {
  return (
    <Popover
      className="popover floating"
      aria-label="Actions"
      placement={point ? 'bottom start' : 'bottom end'}
      isOpen
      triggerRef={{ current: element }}
      getTargetRect={() => point && new DOMRect(point.x, point.y)}
      onOpenChange={onClose}
    >
      <Items actions={actions} aria-label="Actions" onClose={onClose} />
    </Popover>
  );
}
