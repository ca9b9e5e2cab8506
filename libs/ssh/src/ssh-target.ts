export interface SshCredentials {
  password?: string;
  private_key?: string;
  passphrase?: string;
  /** By default the login's password. */
  sudo_password?: string;
}

export interface HostKey {
  /** Null lets the server choose, for a key of which only the fingerprint is known. */
  type: string | null;
  /** As `ssh-keygen -l` prints it: SHA256:… */
  fingerprint: string;
}

export interface SshTarget extends SshCredentials {
  address: string;
  port: number;
  username: string;
  /** Null takes whichever key the host shows. */
  hostKey: HostKey | null;
}

export const SSH_FAILURES = [
  'ssh_unreachable',
  'ssh_key_invalid',
  'ssh_auth_failed',
  'ssh_host_key_changed',
  'ssh_sudo_failed',
] as const;

export class SshError extends Error {
  constructor(
    readonly code: (typeof SSH_FAILURES)[number],
    message: string,
    /** The key that was refused. */
    readonly offered?: string,
  ) {
    super(message);
  }
}
