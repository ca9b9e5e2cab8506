import { Column, Entity, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../database/belongs-to';

/** What an agent would keep in its folder. It is here so that another hub can take the host over. */
@Entity('ssh_journal_entries')
export class SshJournalEntry {
  @PrimaryColumn('text') @BelongsTo('hosts', 'ssh_journal_entries_host_id_fk') host_id!: string;
  @PrimaryColumn('text') id!: string;
  @Column('text') entry!: string;
}
