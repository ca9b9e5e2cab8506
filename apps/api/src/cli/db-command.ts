import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { UsageError } from '@hostkeep/cli';
import type { EntityManager } from 'typeorm';
import { AuditService } from '../audit/audit.service';
import { requireNoHubs } from '../database/advisory-locks';
import { describePlace, lockDataFolder, requireDatabaseFile, sqlitePath } from '../database/data-source';
import { Database } from '../database/database';
import { SharedValue } from '../database/shared-values';
import { openBackup, writeBackup } from '../database/transfer/backup-file';
import type { Totals } from '../database/transfer/contents';
import { withContents } from '../database/transfer/read-database';
import { fillDatabase, replaceSqlite } from '../database/transfer/write-database';
import { readSettings, Settings } from '../settings/settings';
import { COMMAND_LINE, visitDatabase } from './visit-database';

/** What was waiting then may have run since. */
const CANCEL_WAITING = `UPDATE operations SET cancel_requested = true WHERE finished_at IS NULL AND accepted_at IS NULL`;

export async function dbCommand([command, ...args]: string[], env = process.env): Promise<void> {
  const settings = readSettings(env);
  const options = { replace: { type: 'boolean' }, yes: { type: 'boolean' }, to: { type: 'string' } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const takes = (count: number, ...flags: string[]): boolean =>
    positionals.length === count && Object.keys(values).every((flag) => flags.includes(flag));
  const file = resolve(positionals[0] ?? '');
  if (command === 'backup' && takes(1)) return backUp(settings, file);
  if (command === 'restore' && takes(1, 'replace')) return restore(settings, file, values.replace);
  if (command === 'copy' && takes(0, 'to')) return copy(settings.dataDir, values.to ?? settings.databaseUrl);
  if (command === 'forget-key' && takes(0, 'yes')) return forgetKey(settings, values.yes);
  throw new UsageError(
    'Use "db backup FILE", "db restore FILE [--replace]", "db copy [--to URL]" or "db forget-key --yes".',
  );
}

async function backUp(settings: Settings, file: string): Promise<void> {
  const totals = await withContents(settings, (contents) => writeBackup(file, contents));
  console.log(`Wrote ${summary(totals)} to ${file}, and read them back.`);
  console.log('The secret key and uploaded OTA packages are not in it. Keep a copy of those too.');
}

async function restore(settings: Settings, file: string, mayReplace = false): Promise<void> {
  const { databaseUrl, dataDir } = settings;
  const contents = await openBackup(file);
  const finish = (manager: EntityManager): Promise<unknown> => manager.query(CANCEL_WAITING);
  const { totals, old } = databaseUrl
    ? { totals: await fillDatabase(settings, contents, finish), old: null }
    : await whileStopped(dataDir, () => {
        if (existsSync(sqlitePath(dataDir)) && !mayReplace)
          throw new Error(`${sqlitePath(dataDir)} exists. With --replace it is moved aside.`);
        return replaceSqlite(dataDir, contents, finish);
      });
  console.log(`Restored ${summary(totals)} to ${describePlace(settings)}, and checked each.`);
  if (old) console.log(`The database that was there is in ${old}.`);
}

async function copy(dataDir: string, databaseUrl: string | null): Promise<void> {
  if (!databaseUrl || !/^postgres(ql)?:\/\//.test(databaseUrl))
    throw new UsageError('Set HOSTKEEP_DATABASE_URL, or --to, to the postgres:// URL of an empty database.');
  const [from, to] = [
    { dataDir, databaseUrl: null },
    { dataDir, databaseUrl },
  ];
  requireDatabaseFile(from);
  const totals = await whileStopped(dataDir, () => withContents(from, (contents) => fillDatabase(to, contents)));
  console.log(`Copied ${summary(totals)} to ${describePlace(to)}, and checked each.`);
  console.log('Start the hub with HOSTKEEP_DATABASE_URL and the same data folder. The SQLite file is unchanged.');
}

async function forgetKey(settings: Settings, isConfirmed = false): Promise<void> {
  if (!isConfirmed)
    throw new UsageError(
      'The next hub to start then sets a new key. Every stored secret must be entered again, the keys of encrypted backups too. Add --yes to go on.',
    );
  const forget = (database: Database): Promise<void> =>
    database.transaction(async (manager) => {
      if (database.isShared) await requireNoHubs(manager, 'Hubs are running on this database. Stop them first.');
      await manager.delete(SharedValue, { name: 'key_check' });
      await new AuditService(database).record(COMMAND_LINE, 'hub.key_forgotten', null);
    });
  await (settings.databaseUrl
    ? visitDatabase(settings, forget)
    : whileStopped(settings.dataDir, () => visitDatabase(settings, forget)));
  console.log('The database now takes the key of the next hub that starts.');
}

async function whileStopped<Result>(dataDir: string, work: () => Promise<Result>): Promise<Result> {
  const release = await lockDataFolder(dataDir);
  try {
    return await work();
  } finally {
    await release();
  }
}

function summary(totals: Totals): string {
  const tables = Object.values(totals);
  return `${tables.reduce((sum, { rows }) => sum + rows, 0)} rows of ${tables.length} tables`;
}
