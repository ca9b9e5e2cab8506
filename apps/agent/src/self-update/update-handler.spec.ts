import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import http from 'node:http';
import { gzipSync } from 'node:zlib';
import { BUILD } from '@hostkeep/contracts';
import { listen, Scratch } from '@hostkeep/testing';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { swapOnLinux } from './swap-linux';
import { windowsHelperScript } from './swap-windows';
import { updateFiles } from './update-files';
import { updateHandler } from './update-handler';

const OLD = '#!/bin/sh\necho old\n';
const program = (body: string) => Buffer.from(`#!/bin/sh\n${body}\nexit\n${randomBytes(60_000).toString('hex')}\n`);
const NEW = program(`echo '${BUILD.version}'`);

let scratch: Scratch;
let server: http.Server | undefined;
beforeEach(() => {
  scratch = new Scratch();
  scratch.write('bin/agent', OLD, 0o755);
  scratch.write('state/config.json', '{}');
});
afterEach(() => {
  server?.close().closeAllConnections();
  scratch.remove();
});

/** Answers as the hub does. `bytes` limits what is sent, and then the connection is cut, or left hanging with `stall`. */
function serve(
  request,
  response,
  content: Buffer,
  { bytes = Infinity, stall = false, ranges = true, claimed = content } = {},
) {
  const sha = createHash('sha256').update(gzipSync(claimed)).digest('base64');
  const body = gzipSync(content);
  const start =
    ranges && request.headers['if-range'] === `"${sha}"` ? Number(/\d+/.exec(request.headers.range)![0]) : 0;
  const range = start > 0 && { 'content-range': `bytes ${start}-${body.length - 1}/${body.length}` };
  response.writeHead(range ? 206 : 200, {
    etag: `"${sha}"`,
    'repr-digest': `sha-256=:${sha}:`,
    'content-encoding': 'gzip',
    'content-length': body.length - start,
    ...range,
  });
  if (start + bytes >= body.length) response.end(body.subarray(start));
  else response.write(body.subarray(start, start + bytes), () => stall || setTimeout(() => response.destroy(), 30));
}

async function setUp(handle, overrides = {}) {
  const requests = [];
  server = http.createServer((request, response) => handle(request, response, requests.push(request.headers.range)));
  const files = updateFiles(scratch.path('bin/agent'), scratch.path('state'));
  const abort = new AbortController();
  const context = { signal: abort.signal, log: vi.fn(), progress: vi.fn(), checkpoint: vi.fn() };
  const hub = { origin: `http://127.0.0.1:${await listen(server)}` };
  const self = {
    files,
    hub,
    token: 't',
    os: 'linux',
    arch: 'amd64',
    obstacle: null,
    stallMs: 5_000,
    firstPauseMs: 1,
    probationMs: 1,
    swap: swapOnLinux,
  };
  const handler = updateHandler({ ...self, exit: async () => 'exited', ...overrides });
  const recover = () => handler.recover(null, context.checkpoint.mock.lastCall?.[0], context);
  return { files, requests, abort, run: () => handler.run(null, context), recover };
}

const folder = () => readdirSync(scratch.path('bin')).sort();
const isInstalled = (content: Buffer | string) => readFileSync(scratch.path('bin/agent')).equals(Buffer.from(content));

describe('an update', () => {
  it('swaps the binary, keeps one .old, and ends its probation after the restart', async () => {
    const { files, run, recover } = await setUp((request, response) => serve(request, response, NEW));
    scratch.write('bin/agent.old', 'from an earlier update');
    expect(await run()).toBe('exited');
    expect([isInstalled(NEW), readFileSync(files.previous, 'utf8'), folder(), existsSync(files.probation)]).toEqual([
      true,
      OLD,
      ['agent', 'agent.old'],
      true,
    ]);
    expect([await recover(), existsSync(files.probation)]).toEqual([{ status: 'succeeded' }, false]);
  });

  it('resumes for as long as bytes keep coming', async () => {
    const { run, requests } = await setUp((request, response) => serve(request, response, NEW, { bytes: 7_000 }));
    expect([await run(), isInstalled(NEW), requests.length > 8, requests.at(-1)]).toEqual([
      'exited',
      true,
      true,
      expect.stringMatching(/^bytes=\d+-$/),
    ]);
  });

  it.each([
    [
      'a stall',
      (request, response, count) => serve(request, response, NEW, count === 1 ? { bytes: 100, stall: true } : {}),
    ],
    [
      'a server that ignores Range',
      (request, response, count) =>
        serve(request, response, NEW, { bytes: count === 1 ? 100 : Infinity, ranges: false }),
    ],
    [
      'a file that changed between tries',
      (request, response, count) =>
        count === 1 ? serve(request, response, program('other'), { bytes: 100 }) : serve(request, response, NEW),
    ],
    [
      'a hub that is restarting',
      (request, response, count) => (count < 4 ? response.writeHead(502).end() : serve(request, response, NEW)),
    ],
  ])('gets through %s', async (_, handle) => {
    const { run } = await setUp(handle, { stallMs: 500 });
    expect([await run(), isInstalled(NEW)]).toEqual(['exited', true]);
  });

  const armBinary = Buffer.concat([Buffer.from('\x7fELF'), Buffer.alloc(14), Buffer.from([0xb7, 0])]);
  it.each([
    [
      'a truncated binary',
      (request, response) => serve(request, response, NEW.subarray(0, 500), { claimed: NEW }),
      /does not match its SHA-256/,
    ],
    ['a reply without a digest', (_, response) => response.end(NEW), /no Repr-Digest/],
    ['another architecture', (request, response) => serve(request, response, armBinary), /not built for amd64/],
    [
      'a binary that fails',
      (request, response) => serve(request, response, program('exit 1')),
      /trial run: it exited with code 1/,
    ],
    [
      'a binary that says nothing',
      (request, response) => serve(request, response, program('true')),
      /did not print a version/,
    ],
    [
      'a 404',
      (_, response) => response.writeHead(404).end('{"code":"x","message":"No such agent."}'),
      /HTTP 404.*No such agent/,
    ],
    ['a hub that never answers well', (_, response) => response.writeHead(500).end(), /download failed: HTTP 500/],
  ])('refuses %s, and leaves nothing behind', async (_, handle, message) => {
    const { files, run } = await setUp(handle);
    expect(await run()).toMatchObject({ status: 'failed', error: { message: expect.stringMatching(message) } });
    expect([isInstalled(OLD), folder(), existsSync(files.probation)]).toEqual([true, ['agent'], false]);
  });

  it('can be cancelled during the download', async () => {
    const { run, abort } = await setUp(() => abort.abort());
    expect([await run(), folder()]).toEqual([{ status: 'cancelled' }, ['agent']]);
  });

  it('is not begun by an agent that nothing would restart', async () => {
    const { run, requests } = await setUp(vi.fn(), { obstacle: 'No guard.' });
    expect([await run(), requests]).toMatchObject([{ error: { code: 'cannot_self_update' } }, []]);
  });

  it('cleans up after a crash just before the swap, and reports a rollback', async () => {
    const { files, run, recover } = await setUp((request, response) => serve(request, response, NEW), {
      swap: async () => undefined,
    });
    await run();
    expect([await recover(), folder(), existsSync(files.probation)]).toMatchObject([
      { error: { code: 'interrupted' } },
      ['agent'],
      false,
    ]);
    scratch.write('state/rolled-back', '');
    expect([await recover(), existsSync(files.rolledBack)]).toMatchObject([{ error: { code: 'rolled_back' } }, false]);
  });
});

describe('the Windows helper', () => {
  const lines = windowsHelperScript(updateFiles('C:\\100% A&B\\agent.exe', 'C:\\state')).split('\r\n');
  const at = (start: string) => lines.findIndex((line) => line.startsWith(start));

  it('keeps the old binary, stops, swaps and starts, in that order, with each path as data', () => {
    const steps = [
      'copy /Y "C:\\100%% A&B\\agent.exe" "C:\\100%% A&B\\agent.exe.old"',
      'call :stop',
      'move /Y "C:\\100%% A&B\\agent.exe.new"',
      'sc start hostkeep-agent',
      'del "%~f0"',
    ].map(at);
    expect(steps).toEqual([...steps].filter((index) => index >= 0).sort((a, b) => a - b));
  });

  it('has a label for every jump', () => {
    const targets = [...lines.join('\n').matchAll(/(?:goto |call :)(\w+)/g)].map(([, label]) => `:${label}`);
    expect(new Set(targets)).toEqual(new Set(lines.filter((line) => line.startsWith(':'))));
  });
});
