import { mkdirSync } from 'node:fs';
import { MAX_LOG_LINES } from '@hostkeep/contracts';
import { eventually, Scratch } from '@hostkeep/testing';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { Journal } from './journal';
import { OperationRunner } from './operation-runner';

const [FIRST, SECOND] = ['0'.repeat(25) + '1', '0'.repeat(25) + '2'];
const hang = () => new Promise(() => undefined);
const succeed = () => Promise.resolve({ status: 'succeeded' });
let scratch: Scratch;
beforeEach(() => (scratch = new Scratch()));
afterEach(() => scratch.remove());

/** A new runner on the same folder is a restart of the agent. */
async function boot(handler, accepts = ['services']) {
  const sent = [];
  const runner = new OperationRunner({
    journal: new Journal(scratch.dir),
    handlers: { service_deploy: handler },
    accepts,
    warn: () => undefined,
    send: (type, payload) => sent.push({ type, ...payload }),
  });
  await runner.restore();
  const end = (id = FIRST) =>
    eventually('the end', () =>
      sent.find(({ type, operation_id }) => type === 'operation.finished' && operation_id === id),
    );
  return { runner, sent, end, lines: () => sent.flatMap(({ lines }) => lines ?? []) };
}

describe('OperationRunner', () => {
  it('runs a repeated command once, also after a restart, and keeps its end until the ack', async () => {
    const run = vi.fn(succeed);
    const before = await boot({ run });
    before.runner.start(FIRST, 'service_deploy', {});
    before.runner.start(FIRST, 'service_deploy', {});
    await before.end();

    const after = await boot({ run });
    after.runner.start(FIRST, 'service_deploy', {});
    after.runner.reportAll();
    expect(await after.end()).toMatchObject({ status: 'succeeded' });
    expect(run).toHaveBeenCalledTimes(1);
    await after.runner.acknowledge(FIRST);
    expect((await boot({ run })).runner.ids()).toEqual([]);
  });

  it('runs one change at a time whatever the hub sends, and can cancel the one that waits', async () => {
    const run = vi.fn(
      (_, { signal }) =>
        new Promise((resolve) => signal.addEventListener('abort', () => resolve({ status: 'cancelled' }))),
    );
    const { runner, sent, end } = await boot({ run });
    runner.start(FIRST, 'service_deploy', {});
    runner.start(SECOND, 'service_deploy', {});
    await eventually('both to be accepted', () => sent.length === 2 && run.mock.calls.length > 0);
    runner.cancel(SECOND);
    runner.cancel(FIRST);
    expect(await end(SECOND)).toMatchObject({ status: 'cancelled' });
    expect(run).toHaveBeenCalledTimes(1);
  });

  it('recovers from the last checkpoint, and goes on numbering the log', async () => {
    let isSaved = false;
    const run = async (_, context) => {
      context.log('info', 'before');
      await context.checkpoint({ step: 2 });
      isSaved = true;
      return hang();
    };
    (await boot({ run })).runner.start(FIRST, 'service_deploy', { a: 1 });
    await eventually('the checkpoint', () => isSaved);
    const recover = vi.fn(succeed);
    const after = await boot({ run, recover });
    await after.end();
    expect(recover).toHaveBeenCalledWith({ a: 1 }, { step: 2 }, expect.anything());
    expect(after.lines()).toMatchObject([{ seq: 2, text: expect.stringContaining('restarted') }]);
  });

  it('gives up on a recovery that keeps killing it', async () => {
    const handler = { run: vi.fn(hang), recover: vi.fn(hang) };
    (await boot(handler)).runner.start(FIRST, 'service_deploy', {});
    await eventually('the run', () => handler.run.mock.calls.length);
    for (let count = 1; count <= 3; count++) {
      await boot(handler);
      await eventually('a recovery', () => handler.recover.mock.calls.length === count);
    }
    expect(await (await boot(handler)).end()).toMatchObject({ error: { code: 'recovery_failed' } });
  });

  it('does nothing that its config refuses, that it does not know, or that it cannot record', async () => {
    const run = vi.fn(succeed);
    const refusing = await boot({ run }, []);
    refusing.runner.start(FIRST, 'service_deploy', {});
    refusing.runner.start(SECOND, 'toString', {});
    expect([(await refusing.end()).error.code, (await refusing.end(SECOND)).error.code]).toEqual([
      'refused_by_host',
      'unsupported_operation',
    ]);
    await refusing.runner.acknowledge(FIRST);

    const blocked = await boot({ run });
    mkdirSync(scratch.path(`${FIRST}.json.tmp`));
    blocked.runner.start(FIRST, 'service_deploy', {});
    expect(await blocked.end()).toMatchObject({ error: { code: 'journal_unwritable' } });
    expect(run).not.toHaveBeenCalled();
  });

  it('reports a damaged journal entry as a failure', async () => {
    scratch.write(`${FIRST}.json`, '');
    const { runner, end } = await boot({});
    runner.reportAll();
    expect(await end()).toMatchObject({ status: 'failed', error: { code: 'journal_damaged' } });
  });

  it('masks secrets, and limits output without losing the last word', async () => {
    const { runner, end, lines } = await boot({
      run: (_, { log }) => {
        for (let count = 0; count < MAX_LOG_LINES + 10; count++) log('output', 'https://me:hunter2@r.test/');
        log('error', 'the last word');
        return succeed();
      },
    });
    runner.start(FIRST, 'service_deploy', {});
    await end();
    expect(lines().length).toBeLessThanOrEqual(MAX_LOG_LINES);
    expect([lines()[0].text, lines().at(-1).text]).toEqual(['https://***@r.test/', 'the last word']);
  });
});
