import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { LoginAttempts } from '../src/auth/entities/login-attempts.entity';
import { createDataSource } from '../src/database/data-source';
import { MIGRATIONS } from '../src/database/migrations';
import { ENTITIES } from '../src/entities';
import { useHub } from './support/test-hub';

const hub = useHub();
const row = (key: string) => ({ key, count: 0, resets_at: '9' });
const exists = (key: string) => hub.database.query((manager) => manager.existsBy(LoginAttempts, { key }));

describe('concurrent access', () => {
  it('commits and rolls back twenty overlapping transactions each on its own', async () => {
    const keys = Array.from({ length: 20 }, (_, index) => `overlap ${index}`);
    const results = await Promise.allSettled(
      keys.map((key, index) =>
        hub.database.transaction(async (manager) => {
          await manager.insert(LoginAttempts, row(key));
          await sleep(index % 3);
          if (index % 2) throw new Error('undo');
        }),
      ),
    );
    expect(results.map(({ status }) => status)).toEqual(keys.map((_, index) => (index % 2 ? 'rejected' : 'fulfilled')));
    expect(await Promise.all(keys.map(exists))).toEqual(keys.map((_, index) => index % 2 === 0));
  });

  it("keeps a plain query out of somebody else's transaction", async () => {
    const doomed = hub.database.transaction(async (manager) => {
      await manager.insert(LoginAttempts, row('doomed'));
      await sleep(100);
      throw new Error('undo');
    });
    const ended = expect(doomed).rejects.toThrow('undo');
    await sleep(20);
    const [sawDoomed] = await Promise.all([
      exists('doomed'),
      hub.database.query((manager) => manager.insert(LoginAttempts, row('bystander'))),
    ]);
    await ended;
    expect([sawDoomed, await exists('bystander')]).toEqual([false, true]);
  });

  it('joins a nested call to its transaction, but not work that outlives it', async () => {
    let late;
    const outer = hub.database.transaction(async () => {
      await hub.database.transaction((manager) => manager.insert(LoginAttempts, row('nested')));
      late = sleep(50).then(() => hub.database.query((manager) => manager.insert(LoginAttempts, row('late'))));
      throw new Error('undo');
    });
    await expect(outer).rejects.toThrow('undo');
    await late;
    expect([await exists('nested'), await exists('late')]).toEqual([false, true]);
  });

  it('refuses a condition that is undefined, instead of matching every row', async () => {
    await expect(hub.database.query((manager) => manager.delete(LoginAttempts, { key: undefined }))).rejects.toThrow(
      /undefined/i,
    );
    await expect(hub.database.query((manager) => manager.findOneBy(LoginAttempts, { key: undefined }))).rejects.toThrow(
      /undefined/i,
    );
  });
});

describe('migrations', () => {
  it('build exactly the schema that the entities describe, also after going down and up again', async () => {
    await hub.running.close();
    const source = await createDataSource(hub.settings, ENTITIES).initialize();
    const drift = async () => (await source.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query);
    try {
      expect(await drift()).toEqual([]);
      for (let left = MIGRATIONS.length; left > 0; left--) await source.undoLastMigration();
      expect(await drift()).not.toEqual([]);
      await source.runMigrations();
      expect(await drift()).toEqual([]);
    } finally {
      await source.destroy();
    }
  });
});
