import { type ActionType, OPERATION_KINDS } from '@hostkeep/contracts';
import {
  type ActionParams,
  type ExecutionMode,
  readActionParams,
  type TemplateVars,
  withoutSecrets,
} from '@hostkeep/update-records';
import { Injectable } from '@nestjs/common';
import type { Initiator } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService, hostTarget } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { OperationsService } from '../operations/operations.service';
import type { ActionOrder } from './build-execution';
import { DockerComposeStack } from './entities/derived.entity';
import { tidyPath, UpdateSettingsService } from './update-settings.service';

/** For an answer that is on its way as the time runs out. */
const REBOOT_MARGIN_MS = 5_000;

export interface ActionCall {
  host: HostDto;
  action: ActionType;
  params?: object;
  /** What only the hub itself can ask for. */
  vars?: Pick<TemplateVars, 'allowRemovals' | 'onlyImages' | 'revertImages'>;
  reason?: string;
  mode: ExecutionMode;
  by: Initiator;
}

export function checkedParams(action: ActionType, given: object = {}): ActionParams {
  const read = readActionParams(action, given);
  if ('fault' in read) throw new ApiError(400, 'invalid_input', read.fault);
  return read.params;
}

@Injectable()
export class ActionsService {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly operations: OperationsService,
    private readonly settings: UpdateSettingsService,
    private readonly audit: AuditService,
  ) {}

  /** Resolves with the operation's id. `alongside` runs in the transaction that stores it. */
  async start(
    { host, action, params: given, vars: own, reason, mode, by }: ActionCall,
    alongside?: (id: string) => Promise<void>,
  ): Promise<string> {
    const params = checkedParams(action, given);
    this.operations.requireAvailable(host, action);
    const settings = await this.settings.of(host.id);
    if (params.stackDir) params.stackDir = tidyPath(params.stackDir);
    if (params.stackDir ?? params.stack) await this.requireEnabled(host, params, settings.enabled_stacks);
    const isDocker = action.startsWith('docker');
    const vars: TemplateVars = isDocker
      ? {
          composeRoots: settings.compose_roots,
          composeScanDepth: settings.compose_scan_depth,
          enabledStacks: settings.enabled_stacks,
          ignoredStacks: settings.ignored_stacks,
        }
      : {
          aptProxyMode: settings.apt_proxy_mode,
          inactivityTimeout: settings.inactivity_timeout,
          timeoutSeconds: settings.reboot_wait_seconds,
        };
    const open = withoutSecrets(params);
    const order: ActionOrder = { mode, vars: { ...vars, ...open, ...own } };
    const secrets = {
      aptProxy: isDocker ? null : this.settings.proxyOf(settings),
      operatorPassword: params.operatorPassword,
    };
    const subject =
      params.stack ??
      params.stackDir ??
      (params.only ?? params.profiles)?.join(', ') ??
      (params.repair ? 'repair' : '');
    return this.operations.start({ host, kind: action, subject, params: order, secrets, reason, by }, async (id) => {
      await alongside?.(id);
      if (action === 'apt_update_analyze') await this.settings.save(host.id, { scan_requested_at: timestamp() });
      const isRoutine = mode === 'scheduled' && OPERATION_KINDS[action].family === 'scan';
      if (!isRoutine)
        await this.audit.record(by, `system.${action}`, hostTarget(host), { operation_id: id, mode, reason, ...open });
    });
  }

  /** Ends the verified reboots of hosts that are not back in time. */
  async failOverdueReboots(): Promise<void> {
    const running = await this.operations.silentFor('reboot_verified', 0);
    const hosts = await this.hosts.byIds(running.map(({ host_id }) => host_id));
    for (const operation of running) {
      const { timeoutSeconds = 0 } = (operation.params as ActionOrder).vars;
      const isOverdue = (operation.started_at ?? '') < timestamp(-timeoutSeconds * 1000 - REBOOT_MARGIN_MS);
      if (isOverdue && hosts.get(operation.host_id)?.online === false)
        await this.operations.giveUp(operation, {
          code: 'machine_did_not_return',
          message: `The host went down, and is not back after ${timeoutSeconds} s.`,
        });
    }
  }

  private async requireEnabled(
    { id, hostname }: HostDto,
    { stackDir, stack }: ActionParams,
    enabled: string[],
  ): Promise<void> {
    const named = stackDir
      ? []
      : await this.database.query((manager) => manager.findBy(DockerComposeStack, { host_id: id, name: stack }));
    const dirs = stackDir ? [stackDir] : named.map(({ working_dir: dir }) => dir);
    if (dirs.length === 0)
      throw new ApiError(404, 'stack_not_found', `The last scan of ${hostname} found no stack "${stack ?? ''}".`);
    if (!dirs.some((dir) => enabled.includes(dir)))
      throw new ApiError(
        409,
        'stack_not_enabled',
        `The stack in ${dirs.join(', ')} is not enabled. An admin enables it on the host's page.`,
      );
  }
}
