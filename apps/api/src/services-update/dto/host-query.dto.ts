import { HUB_HOST_ID, USER_NAME } from '@hostkeep/contracts';
import { TextField } from '../../http/fields';

export const HOST = { optional: true, description: `A host id. \`${HUB_HOST_ID}\` by default.` };
export const USER = { optional: true, max: 64, pattern: USER_NAME, rule: 'a Unix user name' };

export class OnHostQuery {
  @TextField(HOST) host?: string;
}

export class OnUnitQuery extends OnHostQuery {
  @TextField({ ...USER, description: 'The user who runs the unit; `root` for a system unit.' }) user?: string;
}
