import { redact } from '@hostkeep/shell';

/** Plain lines on stderr; the journal adds the time. */
export function log(message: string): void {
  process.stderr.write(`hostkeep-agent: ${redact(message)}\n`);
}
