import { Global, Module } from '@nestjs/common';
import { SecretsModule } from '../secrets/secrets.module';
import { Cluster } from './cluster.service';
import { Mailbox } from './mailbox.service';

@Global()
@Module({ imports: [SecretsModule], providers: [Cluster, Mailbox], exports: [Cluster, Mailbox] })
export class ClusterModule {}
