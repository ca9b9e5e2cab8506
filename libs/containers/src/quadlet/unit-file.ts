export interface Assignment {
  section: string;
  key: string;
  value: string;
}

/** Reads systemd.syntax(7): sections, comments on lines of their own, and lines continued by a backslash. */
export function parseUnitFile(text: string): Assignment[] {
  const assignments: Assignment[] = [];
  let section = '';
  for (const line of logicalLines(text)) {
    const equals = line.indexOf('=');
    if (line.startsWith('[') && line.endsWith(']')) section = line.slice(1, -1).trim();
    else if (equals > 0)
      assignments.push({ section, key: line.slice(0, equals).trim(), value: line.slice(equals + 1).trim() });
  }
  return assignments;
}

/** The last value of a key. An empty value resets it. */
export function lastValue(assignments: Assignment[], section: string, key: string): string | null {
  const value = valuesOf(assignments, section, key).at(-1) ?? '';
  return value.replace(/^(["'])(.*)\1$/, '$2').trim() || null;
}

/** The `NAME=value` words of a list key such as Label= or Environment=. */
export function keyValues(assignments: Assignment[], section: string, key: string): Map<string, string> {
  const values = valuesOf(assignments, section, key);
  const words = values
    .slice(values.lastIndexOf('') + 1)
    .flatMap((value) => value.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []);
  return new Map(
    words.map((word) => {
      const [name = '', ...value] = word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2').split('=');
      return [name, value.join('=')];
    }),
  );
}

/** Names are case-sensitive. Another spelling counts only where the right one is absent, so that it never overrides. */
function valuesOf(assignments: Assignment[], section: string, key: string): string[] {
  const wanted = `${section}.${key}`;
  const alike = assignments.filter((found) => `${found.section}.${found.key}`.toLowerCase() === wanted.toLowerCase());
  const exact = alike.filter((found) => found.section === section && found.key === key);
  return (exact.length > 0 ? exact : alike).map(({ value }) => value);
}

function logicalLines(text: string): string[] {
  const lines: string[] = [];
  let pending = '';
  for (const line of text.split('\n').map((raw) => raw.trim())) {
    if (line.startsWith('#') || line.startsWith(';')) continue;
    if (line.endsWith('\\')) {
      // Quadlet joins the halves with nothing between them, where systemd itself would put a space.
      pending += line.slice(0, -1);
    } else {
      lines.push(pending + line);
      pending = '';
    }
  }
  return [...lines, pending].map((line) => line.trim());
}
