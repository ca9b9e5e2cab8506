const SOME_ID = '01JB8Z5V4M2Q7R9T3W6X1Y0K8N';

/** Request bodies, by operation id. The linter holds them to their schemas. */
export const EXAMPLES: Record<string, object> = {
  createJob: {
    name: 'Web site',
    node_id: 'hub',
    schedule: '0 3 * * *',
    spec: {
      v: 1,
      type: 'filesystem',
      source: { paths: ['/srv/www'], exclude: ['*.log'] },
      target: { type: 'local_dir', base_dir: '/mnt/backups' },
      retention: { keep_daily: 14 },
    },
  },
  restoreSnapshot: { dest_dir: '/srv/restored', paths: ['/srv/www/index.html'] },
  setRetention: { keep_last: 7, keep_weekly: 8, timezone: 'Europe/Paris' },
  previewRetention: { retention: { keep_days: 30 } },
  createPlan: {
    name: 'Weekly safe patching',
    tags: ['web'],
    window: { cron: '0 3 * * 0', timezone: 'Europe/Paris', duration_minutes: 120 },
    steps: [
      { type: 'backup' },
      { type: 'apt', scope: 'security' },
      { type: 'reboot' },
      { type: 'check', units: ['nginx'] },
    ],
    rollout: { batch_size: 5, soak_seconds: 300 },
  },
  startAction: { action: 'apt_upgrade', params: { only: ['openssl'] }, reason: 'Security advisory' },
  deployService: { dry_run: true, reason: 'Before the release' },
  startOtaRollout: { release_id: SOME_ID, tags: ['kiosk'], batch_size: 10, confirm: '1.4.0' },
  startFleetUpdate: { tag: 'edge', batch_size: 5 },
  createChannel: { name: 'Operations', type: 'webhook', url: 'https://hooks.example.com/hostkeep' },
};
