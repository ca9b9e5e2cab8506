import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readS3Settings, type S3Settings } from './s3-settings';

const DAY_MS = 86_400_000;
const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];
/** The hub is bundled into dist/api, beside dist/web and dist/agent. */
const DIST_DIR = dirname(dirname(fileURLToPath(import.meta.url)));

/** Abstract, so that it serves as its own injection token. */
export abstract class Settings {
  abstract host: string;
  abstract port: number;
  abstract publicUrl: string | null;
  abstract banner: string | null;
  abstract trustProxy: string[];
  abstract dataDir: string;
  /** Null selects SQLite in the data folder. */
  abstract databaseUrl: string | null;
  abstract adminToken: string | null;
  /** Null takes the key from the data folder. */
  abstract secretKey: string | null;
  abstract logLevel: string;
  abstract heartbeatMs: number;
  abstract hostLostMs: number;
  abstract offlineAlertMs: number;
  abstract updateTimeoutMs: number;
  abstract cacheTtlMs: number;
  abstract refreshTimeoutMs: number;
  /** 0 keeps them for ever. */
  abstract otaPackageKeepMs: number;
  /** 0 turns the scheduled scans off. */
  abstract scanIntervalMs: number;
  abstract logKeepMs: number;
  abstract reportKeepMs: number;
  abstract historyKeepMs: number;
  abstract updateSnapshotKeepMs: number;
  abstract runKeepMs: number;
  abstract auditKeepMs: number;
  /** 0 for no limit. */
  abstract requestsPerMinute: number;
  abstract drainDelayMs: number;
  abstract drainMs: number;
  abstract hubHost: 'auto' | 'here' | 'off';
  abstract s3: S3Settings | null;
  abstract deletesPerHost: number;
  abstract backupOverdueMs: number;
  abstract distDir: string;
  /** The environment of the agent that serves host `hub`. */
  abstract agentEnv: NodeJS.ProcessEnv;
}

/** Throws an error that names the variable. Secrets are never quoted. */
export function readSettings(env: NodeJS.ProcessEnv): Settings {
  const text = (name: string): string | null => env[`HOSTKEEP_${name}`]?.trim() || null;
  const invalid = (name: string, rule: string): never => {
    throw new Error(`HOSTKEEP_${name} must be ${rule}.`);
  };
  const integer = (name: string, byDefault: number, min: number, max: number): number => {
    const value = text(name) ?? String(byDefault);
    const isValid = /^\d+$/.test(value) && Number(value) >= min && Number(value) <= max;
    return isValid ? Number(value) : invalid(name, `a whole number from ${min} to ${max}, not "${value}"`);
  };
  const checked = (name: string, isValid: (value: string) => boolean, rule: string): string | null => {
    const value = text(name);
    return value === null || isValid(value) ? value : invalid(name, rule);
  };

  const dataDir = resolve(text('DATA_DIR') ?? 'data');
  const publicUrl = checked('PUBLIC_URL', isOrigin, 'an address without a path, such as https://hub.example.com');
  const hubSecrets = /^(HOSTKEEP_(ADMIN_TOKEN|TOKEN|DATABASE_URL|SECRET_KEY|S3_\w+)|PGPASSWORD)$/;
  const hubHost = text('HUB_HOST')?.toLowerCase() ?? 'auto';
  return {
    host: text('HOST') ?? '127.0.0.1',
    port: integer('PORT', 8420, 0, 65_535),
    publicUrl: publicUrl && new URL(publicUrl).origin,
    banner: checked('BANNER', (banner) => banner.length <= 500, 'at most 500 characters'),
    trustProxy: text('TRUST_PROXY')?.split(/[\s,]+/) ?? [],
    dataDir,
    databaseUrl: checked(
      'DATABASE_URL',
      (url) => /^postgres(ql)?:\/\//.test(url),
      'a postgres:// URL, or unset for SQLite',
    ),
    adminToken: checked('ADMIN_TOKEN', (token) => /^[!-~]+$/.test(token), 'ASCII text without spaces'),
    secretKey: checked(
      'SECRET_KEY',
      (key) => /^[0-9a-f]{64}$/i.test(key),
      '64 hex digits. "openssl rand -hex 32" makes them',
    ),
    logLevel:
      checked(
        'LOG_LEVEL',
        (level) => LOG_LEVELS.includes(level.toLowerCase()),
        `one of ${LOG_LEVELS.join(', ')}`,
      )?.toLowerCase() ?? 'info',
    heartbeatMs: integer('HEARTBEAT_SECONDS', 20, 1, 600) * 1000,
    hostLostMs: integer('HOST_LOST_SECONDS', 900, 1, 604_800) * 1000,
    offlineAlertMs: integer('OFFLINE_ALERT_SECONDS', 120, 1, 604_800) * 1000,
    updateTimeoutMs: integer('UPDATE_TIMEOUT_SECONDS', 90, 1, 3_600) * 1000,
    cacheTtlMs: integer('REGISTRY_CACHE_TTL_SECONDS', 600, 1, 604_800) * 1000,
    refreshTimeoutMs: integer('REFRESH_TIMEOUT_SECONDS', 20, 1, 600) * 1000,
    otaPackageKeepMs: integer('OTA_KEEP_DAYS', 90, 0, 3_650) * DAY_MS,
    scanIntervalMs: integer('SCAN_INTERVAL_HOURS', 6, 0, 720) * 3_600_000,
    logKeepMs: integer('LOG_KEEP_DAYS', 30, 1, 3_650) * DAY_MS,
    reportKeepMs: integer('REPORT_KEEP_DAYS', 180, 1, 3_650) * DAY_MS,
    historyKeepMs: integer('HISTORY_KEEP_DAYS', 365, 1, 3_650) * DAY_MS,
    updateSnapshotKeepMs: integer('UPDATE_SNAPSHOT_KEEP_DAYS', 30, 1, 3_650) * DAY_MS,
    runKeepMs: integer('RUN_KEEP_DAYS', 180, 1, 3_650) * DAY_MS,
    auditKeepMs: integer('AUDIT_KEEP_DAYS', 730, 1, 36_500) * DAY_MS,
    requestsPerMinute: integer('REQUESTS_PER_MINUTE', 12_000, 0, 10_000_000),
    drainDelayMs: integer('DRAIN_DELAY_SECONDS', 0, 0, 600) * 1000,
    drainMs: integer('DRAIN_SECONDS', 10, 0, 600) * 1000,
    hubHost:
      hubHost === 'auto' || hubHost === 'here' || hubHost === 'off'
        ? hubHost
        : invalid('HUB_HOST', 'auto, here or off'),
    s3: readS3Settings((name) => text(`S3_${name}`)),
    deletesPerHost: integer('DELETES_PER_HOST', 2, 1, 16),
    backupOverdueMs: integer('BACKUP_OVERDUE_SECONDS', 3_600, 1, 604_800) * 1000,
    distDir: DIST_DIR,
    agentEnv: {
      ...Object.fromEntries(Object.entries(env).filter(([name]) => !hubSecrets.test(name))),
      HOSTKEEP_AGENT_DIR: resolve(text('AGENT_DIR') ?? join(dataDir, 'agent')),
    },
  };
}

function isOrigin(url: string): boolean {
  return /^https?:\/\/[^/?#@]+\/?$/i.test(url) && URL.canParse(url);
}
