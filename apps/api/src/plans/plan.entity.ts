import type { PlanSpec, UnitKey } from '@hostkeep/contracts';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../database/belongs-to';
import type { PlanRunStatus, StepStateDto, StepStatus } from './plans.dto';

@Entity('plans')
@Index('plans_name', ['name', 'id'])
@Index('plans_next_window', ['next_window_at'])
export class Plan {
  @PrimaryColumn('text') id!: string;
  @Column('text') name!: string;
  @Column('simple-json') spec!: PlanSpec;
  @Column('boolean') enabled!: boolean;
  /** Null while it is off. */
  @Column('text', { nullable: true }) next_window_at!: string | null;
  @Column('text') created_at!: string;
  @Column('text') updated_at!: string;
}

@Entity('plan_runs')
@Index('plan_runs_plan', ['plan_id', 'id'])
@Index('plan_runs_one_active', ['plan_id'], { unique: true, where: 'finished_at IS NULL' })
export class PlanRun {
  @PrimaryColumn('text') id!: string;
  @Column('text') @BelongsTo('plans', 'plan_runs_plan_id_fk') plan_id!: string;
  /** As it was at the start. */
  @Column('simple-json') spec!: PlanSpec;
  @Column('text') status!: PlanRunStatus;
  @Column('boolean') cancel_requested!: boolean;
  @Column('text') started_by!: string;
  @Column('text') started_at!: string;
  @Column('text') closes_at!: string;
  @Column('text', { nullable: true }) finished_at!: string | null;
}

@Entity('plan_run_hosts')
@Index('plan_run_hosts_one_at_a_time', ['host_id'], { unique: true, where: `status = 'running'` })
export class PlanRunHost {
  @PrimaryColumn('text') @BelongsTo('plan_runs', 'plan_run_hosts_run_id_fk') run_id!: string;
  @PrimaryColumn('integer') seq!: number;
  /** No foreign key: a report outlives its hosts. */
  @Column('text') host_id!: string;
  @Column('text') hostname!: string;
  @Column('text') status!: StepStatus;
  @Column('text', { nullable: true }) message!: string | null;
  /** One for each step of the plan, then the soak if it has one, then a rollback if there was need. */
  @Column('simple-json') steps!: StepStateDto[];
  /** The services that ran when its turn began. Null until the hub has found that it can take every step. */
  @Column('simple-json', { nullable: true }) baseline!: UnitKey[] | null;
  @Column('text', { nullable: true }) started_at!: string | null;
  @Column('text', { nullable: true }) finished_at!: string | null;
}
