import { mkdirSync } from 'node:fs';
import { Scratch } from '@hostkeep/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { LocalShell } from './local-shell';
import { redact } from './redact';
import { runOrThrow } from './shell';

const shell = new LocalShell();

describe('LocalShell', () => {
  it('passes arguments as data', async () => {
    const text = '$(echo no); `echo no` "a  b" *';
    expect(await runOrThrow(shell, ['printf', '%s', text])).toBe(text);
  });

  it('gives the exit code, both streams and live lines', async () => {
    const lines = [];
    const result = await shell.run(['sh', '-c', 'cat; echo warn >&2; exit 3'], {
      stdin: 'one\ntwo\n',
      onLine: (line) => lines.push(line),
    });
    expect(result).toEqual({ code: 3, stdout: 'one\ntwo\n', stderr: 'warn\n' });
    expect(lines.sort()).toEqual(['one', 'two', 'warn']);
  });

  it('reports a missing program as 127', async () => {
    expect(await shell.run(['no-such-program-here'])).toMatchObject({ code: 127 });
  });

  it('tells a program that is missing from one that may not run, with a closed folder on the path', async () => {
    const scratch = new Scratch();
    onTestFinished(() => scratch.remove());
    mkdirSync(scratch.path('closed'), 0o600);
    scratch.write('bin/plain', '');
    const narrow = new LocalShell({ PATH: `${scratch.path('closed')}:${scratch.path('bin')}` });
    expect(await narrow.run(['absent'])).toMatchObject({ code: 127 });
    await expect(narrow.run(['plain'])).rejects.toThrow('EACCES');
  });

  it('stops a program on a timeout or a cancel', async () => {
    await expect(shell.run(['sleep', '600'], { timeoutMs: 50 })).rejects.toThrow('did not finish');
    await expect(shell.run(['sleep', '600'], { signal: AbortSignal.timeout(50) })).rejects.toThrow('cancelled');
  });

  it('does not wait for a daemon that keeps its pipes', async () => {
    const pid = Number(await runOrThrow(shell, ['sh', '-c', 'sleep 600 & echo $!']));
    expect(process.kill(pid)).toBe(true);
  });
});

describe('redact', () => {
  it.each([
    ['Get "https://cdn.example.com/blob?X-Amz-Signature=abc": EOF', 'Get "https://cdn.example.com/blob?***": EOF'],
    ['proxy http://me:p@ss@proxy:3128 failed', 'proxy http://***@proxy:3128 failed'],
    ['Authorization: Basic dXNlcg==', 'Authorization: Basic ***'],
    [`token hka_${'a'.repeat(43)}`, 'token hka_***'],
    ['docker://registry.test/app@sha256:abc', 'docker://registry.test/app@sha256:abc'],
  ])('%s', (text, expected) => expect(redact(text)).toBe(expected));
});
