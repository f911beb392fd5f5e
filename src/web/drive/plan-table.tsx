import type { ReactNode } from 'react';

export interface PlanRow {
  subject: string;
  outcome: ReactNode;
  problem?: string;
}

interface PlanTableProps {
  label: string;
  titles: [string, string];
  rows: PlanRow[];
}

const SHOWN_ROWS = 300;

/** What an edit would do, before it is done. If it must be cut short, rows with a problem come first. */
export function PlanTable({ label, titles, rows }: PlanTableProps): ReactNode {
  const left = rows.length - SHOWN_ROWS;
  const shown =
    left > 0 ? rows.toSorted((a, b) => Number(!a.problem) - Number(!b.problem)).slice(0, SHOWN_ROWS) : rows;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and the keyboard must reach it for that
    <div className="plan" tabIndex={0}>
      <table aria-label={label}>
        <thead>
          <tr>
            <th className="caption">{titles[0]}</th>
            <th className="caption">{titles[1]}</th>
          </tr>
        </thead>
        <tbody>
          {shown.map(({ subject, outcome, problem }, index) => (
            <tr key={index} className={problem && 'refused'}>
              <td>{subject}</td>
              <td>
                {outcome}
                {problem && <p className="problem small">{problem}</p>}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {left > 0 && <p className="muted more">and {left.toLocaleString()} more</p>}
    </div>
  );
}
