import { ArrowDown, ArrowUp } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Order } from './entries.ts';

export interface Columns {
  timeTitle: string;
  order: Order;
  onOrder(order: Order): void;
}

interface HeadProps extends Columns {
  selected: 'none' | 'some' | 'all';
  onSelectAll(selected: boolean): void;
}

export function Head({ timeTitle, order, onOrder, selected, onSelectAll }: HeadProps): ReactNode {
  function column(by: Order['by'], title: string, className: string): ReactNode {
    const direction = order.descending ? 'descending' : 'ascending';
    const Arrow = order.descending ? ArrowDown : ArrowUp;
    return (
      <div role="columnheader" className={className} aria-sort={order.by === by ? direction : undefined}>
        <button
          type="button"
          onClick={() => onOrder({ by, descending: order.by === by && !order.descending })}
        >
          {title}
          {order.by === by && <Arrow />}
        </button>
      </div>
    );
  }
  return (
    <div role="row" className="head caption" aria-rowindex={1}>
      <div role="columnheader" className="pick">
        <label>
          <input
            type="checkbox"
            aria-label="Select all"
            checked={selected === 'all'}
            ref={(input) => {
              if (input) input.indeterminate = selected === 'some';
            }}
            onChange={(event) => onSelectAll(event.target.checked)}
          />
        </label>
      </div>
      {column('name', 'Name', 'name')}
      {column('modifiedMs', timeTitle, 'when')}
      {column('size', 'Size', 'size')}
      <div role="columnheader">
        <span className="unseen">Actions</span>
      </div>
    </div>
  );
}
