import type { SnapshotError } from './update-snapshot';

type Kind = [source: SnapshotError['source'], severity: SnapshotError['severity'], remedy: string];

export const ERROR_KINDS = {
  apt_missing: ['apt', 'info', 'Packages can be managed only on Debian and its relatives.'],
  apt_lists_not_refreshed: [
    'apt',
    'info',
    'Run the agent as root and let it accept "packages", or run "apt-get update" on the host.',
  ],
  apt_source_failed: [
    'apt',
    'warning',
    'Check that the host reaches this source and has its key, or remove the source. Its updates are not known.',
  ],
  apt_lock_held: ['apt', 'error', 'Let that process finish, and try again. Never delete the lock file.'],
  apt_output_unparsed: ['apt', 'error', 'Run "apt-get -s dist-upgrade" on the host to see what it says.'],
  apt_unmet_dependencies: ['apt', 'error', 'Choose Repair, or run "apt-get -f install" on the host.'],
  apt_package_not_found: ['apt', 'error', "Check the name, and the host's sources."],
  apt_download_failed: [
    'apt',
    'error',
    "Check the host's network and its APT proxy, scan again, and retry. Nothing was installed.",
  ],
  apt_disk_full: ['apt', 'error', 'Make room on the host, with Clean for example, and then Repair if that is offered.'],
  apt_removals_unconfirmed: ['apt', 'error', 'Look at the removals of the latest scan, and confirm exactly those.'],
  apt_inactivity_timeout: [
    'apt',
    'error',
    'See what it was waiting for in the log. Then Repair, with a longer inactivity timeout if need be.',
  ],
  apt_interrupted: ['apt', 'error', 'Scan again, and Repair if that is offered.'],
  apt_not_applied: ['apt', 'error', 'Scan again to see what holds these packages back.'],
  apt_failed: ['apt', 'error', 'The log has the whole output.'],
  dpkg_interrupted: ['apt', 'error', 'Choose Repair, which runs "dpkg --configure -a" and "apt-get -f install".'],
  dpkg_script_failed: [
    'apt',
    'error',
    "Remove the cause that the package's script printed in the log, and then choose Repair.",
  ],
  conffile_kept: ['apt', 'warning', "Compare it with the package's version, which is beside it as .dpkg-dist."],
  docker_missing: ['docker', 'info', 'The "Docker host" profile installs it.'],
  docker_unavailable: ['docker', 'error', 'Start the Docker daemon, and check that this user may use it.'],
  compose_missing: ['docker', 'error', 'Install the Compose plugin, or docker-compose.'],
  compose_invalid: ['docker', 'error', 'Run "docker compose config" in the stack\'s folder.'],
  stack_not_found: ['docker', 'error', 'Scan again.'],
  docker_pull_failed: [
    'docker',
    'error',
    'Check the image\'s name, and "docker login" on the host. No container was touched.',
  ],
  compose_rolled_back: [
    'docker',
    'error',
    'Find out from the log why the new image failed. Data in volumes was not rolled back.',
  ],
  compose_rollback_failed: ['docker', 'error', 'Check the stack on the host now.'],
  docker_failed: ['docker', 'error', 'The log has the whole output.'],
  profile_failed: ['post_install', 'error', 'The log has the cause. Profiles can be run again.'],
  network_unsupported: ['post_install', 'error', 'Set the address on the host by hand.'],
  network_reverted: ['post_install', 'error', 'Check the address, the gateway and the host to reconnect to.'],
  host_unreachable: ['ssh', 'error', 'Check the host, and scan it when it is back.'],
  root_required: ['system', 'error', 'Run the agent as root, or give the SSH user sudo.'],
  reboot_command_failed: ['system', 'error', 'Run "systemctl reboot" on the host to see why.'],
  ssh_never_went_down: [
    'system',
    'error',
    'Something may be holding up the shutdown: see "systemctl list-jobs" on the host.',
  ],
  machine_did_not_return: ['system', 'error', "Look at the machine's console."],
  boot_id_unchanged: ['system', 'error', 'The connection was lost, but the machine did not restart. Try again.'],
  timeout: ['system', 'error', 'See what is still starting with "systemctl list-jobs" on the host.'],
  cancelled: ['system', 'error', 'Start it again if it is still wanted.'],
  operation_failed: ['system', 'error', "The operation's log has more."],
} satisfies Record<string, Kind>;
export type ErrorKind = keyof typeof ERROR_KINDS;

export function problem(kind: ErrorKind, message: string, importantLines?: string[]): SnapshotError {
  const [source, severity, remediation] = ERROR_KINDS[kind];
  return {
    source,
    kind,
    severity,
    message: message.slice(0, 2_000),
    remediation,
    ...(importantLines?.length && { importantLines }),
  };
}

/** Ends an action with a known kind of error. */
export class ActionFailure extends Error {
  readonly problem: SnapshotError;

  constructor(kind: ErrorKind, message: string, importantLines?: string[]) {
    super(message);
    this.problem = problem(kind, message, importantLines);
  }
}

export function toProblem(error: unknown, otherwise: ErrorKind): SnapshotError {
  return error instanceof ActionFailure
    ? error.problem
    : problem(otherwise, error instanceof Error ? error.message : String(error));
}
