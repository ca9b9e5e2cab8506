import { Injectable } from '@nestjs/common';
import { In, LessThan } from 'typeorm';
import { hashToken } from '../access/tokens';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import { LoginAttempts } from './entities/login-attempts.entity';

const WINDOW_MS = 15 * 60_000;

/** The limit for a name alone is high, so that a stranger cannot cheaply lock its owner out. */
function counters(username: string, ip: string | null): { key: string; limit: number }[] {
  // People type passwords into the name field.
  const name = hashToken(username);
  return [
    { key: `both ${ip ?? ''} ${name}`, limit: 5 },
    { key: `ip ${ip ?? ''}`, limit: 30 },
    { key: `name ${name}`, limit: 100 },
  ];
}

@Injectable()
export class LoginThrottle {
  constructor(private readonly database: Database) {}

  /** Counts before the password is checked, so that guesses sent side by side are limited too. */
  async admit(username: string, ip: string | null): Promise<void> {
    await this.database.transaction(async (manager) => {
      for (const { key, limit } of counters(username, ip)) {
        await manager.delete(LoginAttempts, { key, resets_at: LessThan(timestamp()) });
        const fresh = { key, count: 0, resets_at: timestamp(WINDOW_MS) };
        await manager.createQueryBuilder().insert().into(LoginAttempts).values(fresh).orIgnore().execute();
        const { affected } = await manager.increment(LoginAttempts, { key, count: LessThan(limit) }, 'count', 1);
        if (!affected) throw tooMany((await manager.findOneBy(LoginAttempts, { key })) ?? fresh);
      }
    });
  }

  /** A good password clears the name's count at this address, and takes back this one attempt elsewhere. */
  async forgive(username: string, ip: string | null): Promise<void> {
    const [own = '', ...wider] = counters(username, ip).map(({ key }) => key);
    await this.database.query(async (manager) => {
      await manager.delete(LoginAttempts, { key: own });
      await manager.decrement(LoginAttempts, { key: In(wider) }, 'count', 1);
    });
  }

  async clear(): Promise<void> {
    await this.database.query((manager) => manager.deleteAll(LoginAttempts));
  }

  async removeExpired(): Promise<void> {
    await this.database.query((manager) => manager.delete(LoginAttempts, { resets_at: LessThan(timestamp()) }));
  }
}

function tooMany({ resets_at: resetsAt }: LoginAttempts): ApiError {
  const seconds = Math.max(1, Math.ceil((Date.parse(resetsAt) - Date.now()) / 1000));
  const message = `Too many failed sign-ins. Try again in ${Math.ceil(seconds / 60)} min.`;
  return new ApiError(429, 'too_many_attempts', message, { retry_after_seconds: seconds });
}
