import { appendFileSync, existsSync, renameSync, statSync } from 'node:fs';
import { redact } from '@hostkeep/shell';

const MAX_BYTES = 10 * 1024 * 1024;
const ROTATIONS = 3;
const MAX_LINE_LENGTH = 4_000;

export type LogLevel = 'DEBUG' | 'INFO' | 'WARN' | 'ERROR';
export type Log = (level: LogLevel, text: string) => void;

/** One line for each entry. The older files are `.1` to `.3`. */
export function rotatingLog(path: string): Log {
  return (level, text) => {
    const line = redact(text.slice(0, MAX_LINE_LENGTH)).replace(/\p{Cc}+/gu, ' ');
    try {
      if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) > MAX_BYTES) rotate(path);
      appendFileSync(path, `${new Date().toISOString()} [${level}] ${line}\n`, { mode: 0o640 });
    } catch {
      // A full disk costs log lines, and must not stop a rollback.
    }
  };
}

function rotate(path: string): void {
  for (let age = ROTATIONS; age > 0; age--) {
    const younger = age === 1 ? path : `${path}.${age - 1}`;
    if (existsSync(younger)) renameSync(younger, `${path}.${age}`);
  }
}
