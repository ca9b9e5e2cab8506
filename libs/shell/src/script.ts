import type { RunOptions, RunResult, Shell } from './shell';

export type ScriptVariables = Record<string, string | number | null | undefined>;

/** One word for a POSIX shell, whatever it holds. */
export function quote(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

/** The script is fixed text, and the values reach it as variables, so none can become code. */
export function withVariables(script: string, variables: ScriptVariables): string {
  const lines = Object.entries(variables).map(([name, value]) => `${name}=${quote(String(value ?? ''))}\n`);
  return lines.join('') + script.trim();
}

/** It goes by stdin, so no value is in a command line. The shell reads it to its end before it runs any of it. */
export function runScript(
  shell: Shell,
  script: string,
  variables: ScriptVariables = {},
  options: RunOptions = {},
): Promise<RunResult> {
  const stdin = `{\n${withVariables(script, variables)}\n} < /dev/null\n`;
  return shell.run(['/bin/sh', '-s'], { stopsChildren: true, ...options, stdin });
}

/** Splits output at its lines of the form `@@name`. */
export function sectionsOf(output: string): Map<string, string> {
  const [, ...parts] = output.split(/^@@([\w-]+)\n/m);
  return new Map(
    parts.flatMap((name, index) => (index % 2 === 0 ? [[name, (parts[index + 1] ?? '').trimEnd()] as const] : [])),
  );
}
