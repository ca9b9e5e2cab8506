import { SshConnection, type SshCredentials, type SshTarget } from '@hostkeep/ssh';
import { Injectable, Logger } from '@nestjs/common';
import { CronExpression } from '@nestjs/schedule';
import { LocalAgentsService } from '../agents/local-agents.service';
import { Cluster } from '../cluster/cluster.service';
import { LeaderCron } from '../cluster/leader-cron';
import { Mailbox, type Topic } from '../cluster/mailbox.service';
import { Database } from '../database/database';
import { HostsService } from '../hosts/hosts.service';
import { OperationsService } from '../operations/operations.service';
import { SecretsService } from '../secrets/secrets.service';
import { DatabaseJournal } from './database-journal';
import { SshAgent } from './ssh-agent';
import { hostKeyOf, SshHost } from './ssh-host.entity';

/** Keeps a connection to each host that has no agent. The leader does it for all of them. */
@Injectable()
export class SshAgents {
  private readonly logger = new Logger('Ssh');
  private readonly running = new Map<string, { agent: SshAgent; journal: DatabaseJournal }>();
  private readonly loginChanged: Topic<string, void>;
  private isStopping = false;

  constructor(
    private readonly database: Database,
    private readonly cluster: Cluster,
    private readonly secrets: SecretsService,
    private readonly operations: OperationsService,
    private readonly localAgents: LocalAgentsService,
    hosts: HostsService,
    mailbox: Mailbox,
  ) {
    cluster.elected.listen(() => this.startMissing());
    cluster.cutOff.listen(() => this.stopAll());
    hosts.removed.listen((hostId) => this.stop(hostId));
    this.loginChanged = mailbox.topic('ssh.login_changed', async (hostId: string) => {
      if (cluster.isLeader) await this.use(hostId, await SshConnection.open(await this.targetOf(hostId)));
    });
  }

  @LeaderCron(CronExpression.EVERY_10_SECONDS)
  async startMissing(): Promise<void> {
    const known = [...this.running.keys()];
    const rows = await this.database.query((manager) => manager.find(SshHost, { select: ['host_id'] }));
    const stored = new Set(rows.map(({ host_id: id }) => id));
    for (const id of known) if (!stored.has(id)) this.stop(id);
    for (const id of stored) if (!this.running.has(id)) this.launch(id);
  }

  /** For a login that has just worked. A hub that does not lead leaves it to the leader to make its own. */
  async use(hostId: string, connection: SshConnection): Promise<void> {
    const running = this.running.get(hostId);
    if (running) return running.agent.use(connection);
    if (this.cluster.isLeader) return this.launch(hostId, connection);
    connection.close();
    await this.loginChanged.tellOthers(hostId);
  }

  close(): void {
    this.isStopping = true;
    this.stopAll();
  }

  private stopAll(): void {
    for (const id of this.running.keys()) this.stop(id);
  }

  private stop(hostId: string): void {
    const { agent, journal } = this.running.get(hostId) ?? {};
    this.running.delete(hostId);
    journal?.close();
    agent?.stop();
  }

  private launch(hostId: string, connection?: SshConnection): void {
    if (this.isStopping || !this.cluster.isLeader) return connection?.close();
    const change = async (changes: Partial<SshHost>): Promise<void> =>
      void (await this.database.query((manager) => manager.update(SshHost, { host_id: hostId }, changes)));
    const journal = new DatabaseJournal(hostId, this.database, (id) => this.operations.wholeLog(id));
    const agent = new SshAgent({
      hostId,
      journal,
      agents: this.localAgents,
      loadTarget: () => this.targetOf(hostId),
      saveAddress: (address) => change({ address }),
      saveFailure: (failure) => change({ failure: failure && { code: failure.code, message: failure.message } }),
      warn: (message) => this.logger.warn(`Host ${hostId}: ${message}`),
    });
    this.running.set(hostId, { agent, journal });
    if (connection) agent.use(connection);
    void agent.run();
  }

  private async targetOf(id: string): Promise<SshTarget> {
    const row = await this.database.query((manager) => manager.findOneByOrFail(SshHost, { host_id: id }));
    const credentials = JSON.parse(this.secrets.open(row.sealed_credentials, `ssh:${id}`)) as SshCredentials;
    return { address: row.address, port: row.port, username: row.username, hostKey: hostKeyOf(row), ...credentials };
  }
}
