import Table from 'cli-table3';

const NO_LINES = Object.fromEntries(
  'top top-mid top-left top-right bottom bottom-mid bottom-left bottom-right left left-mid mid mid-mid right right-mid'
    .split(' ')
    .map((name) => [name, '']),
);

type Cell = string | number | null | undefined;

/** Names and logs come from hosts, and must not steer the terminal. */
export function plain(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, ' ');
}

/** Without a heading if `head` is empty. */
export function table(head: string[], rows: Cell[][], whenEmpty = 'None.'): string {
  if (rows.length === 0) return whenEmpty;
  const style = { head: [], border: [], 'padding-left': 0, 'padding-right': 0 };
  const drawn = new Table({
    head: head.map((title) => title.toUpperCase()),
    chars: { ...NO_LINES, middle: '  ' },
    style,
  });
  for (const row of rows) drawn.push(row.map((cell) => String(cell ?? '').replace(/\p{Cc}/gu, ' ')));
  return drawn.toString().replace(/ +$/gm, '');
}

/** In UTC. A number is Unix seconds. */
export function minute(time: string | number | null): string {
  if (time === null) return '';
  return `${new Date(typeof time === 'number' ? time * 1000 : time).toISOString().slice(0, 16).replace('T', ' ')}Z`;
}

export function size(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return `${(bytes / 1000 ** power).toFixed(power ? 1 : 0)} ${['B', 'kB', 'MB', 'GB', 'TB'][power] ?? ''}`;
}
