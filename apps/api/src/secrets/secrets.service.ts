import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { decodeText, writeDurably } from '@hostkeep/shell';
import { Injectable } from '@nestjs/common';
import { Database } from '../database/database';
import { offerShared, readShared } from '../database/shared-values';
import { Settings } from '../settings/settings';

const CIPHER = 'aes-256-gcm';
const CHECK_OWNER = 'key-check';

/** Encrypts what must be stored and must not be read from a copy of the database. */
@Injectable()
export class SecretsService {
  private key = Buffer.alloc(0);

  constructor(
    private readonly settings: Settings,
    private readonly database: Database,
  ) {}

  /**
   * Takes HOSTKEEP_SECRET_KEY, or else the data folder's key, which it makes for a new database.
   * Throws unless that is the key which the database has been used with.
   */
  async loadKey(): Promise<void> {
    const { secretKey, dataDir } = this.settings;
    const path = join(dataDir, 'secret.key');
    const mismatch = (cause: string): Error =>
      new Error(
        `${cause} Set HOSTKEEP_SECRET_KEY to the key that this database was used with, which is in the first hub's secret.key. If it is lost, run "hostkeep db forget-key".`,
      );
    if (!secretKey && !existsSync(path)) {
      if (await this.database.query((manager) => readShared(manager, 'key_check')))
        throw mismatch('This hub has no secret key, and its database has one.');
      await writeDurably(path, `${randomBytes(32).toString('hex')}\n`);
    }
    const hex = secretKey ?? decodeText(await readFile(path)).trim();
    if (!/^[0-9a-f]{64}$/i.test(hex)) throw new Error(`${path} must hold 64 hex digits. Restore it from a backup.`);
    this.key = Buffer.from(hex, 'hex');
    const check = await this.database.query((manager) => offerShared(manager, 'key_check', this.seal('', CHECK_OWNER)));
    try {
      this.open(check, CHECK_OWNER);
    } catch {
      throw mismatch(`The secret key in ${secretKey ? 'HOSTKEEP_SECRET_KEY' : path} does not match the database.`);
    }
  }

  /** `owner` names the row, so that a secret cannot be moved to another one. */
  seal(text: string, owner: string): string {
    const nonce = randomBytes(12);
    const cipher = createCipheriv(CIPHER, this.key, nonce).setAAD(Buffer.from(owner));
    const body = Buffer.concat([cipher.update(text), cipher.final()]);
    return ['v1', ...[nonce, body, cipher.getAuthTag()].map((part) => part.toString('base64url'))].join('.');
  }

  open(sealed: string, owner: string): string {
    const [, nonce = '', body = '', tag = ''] = sealed.split('.');
    try {
      const decipher = createDecipheriv(CIPHER, this.key, Buffer.from(nonce, 'base64url'), { authTagLength: 16 });
      decipher.setAAD(Buffer.from(owner)).setAuthTag(Buffer.from(tag, 'base64url'));
      return Buffer.concat([decipher.update(body, 'base64url'), decipher.final()]).toString();
    } catch {
      throw new Error(
        "A stored secret cannot be decrypted with the hub's key. Restore the key, or enter the secret again.",
      );
    }
  }
}
