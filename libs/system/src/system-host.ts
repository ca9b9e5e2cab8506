import type { OperationContext, OperationFamily } from '@hostkeep/contracts';
import type { Account, Shell } from '@hostkeep/shell';
import { ActionFailure, type TemplateVars } from '@hostkeep/update-records';

/** A host as its actions need it, however it is reached. */
export interface SystemHost {
  account: Account;
  accepts: OperationFamily[];
  /** How long recreated containers must stay up. */
  settleMs: number;
  /** After a change of address: whether a new connection between the host and the hub works. It then takes over. */
  reconnect(address: string): Promise<boolean>;
}

/** One action under way. */
export interface Run extends SystemHost, OperationContext {
  shell: Shell;
  vars: TemplateVars;
}

export function requireRoot({ account }: Run): void {
  if (account.uid !== 0)
    throw new ActionFailure('root_required', `This needs root, and the host is reached as ${account.name}.`);
}
