export const AGENT_BINARY_PATH = '/agent/binary';
export const INSTALL_SCRIPT_PATH = '/agent/install.sh';
/** Of the systemd unit, and of the Windows service. */
export const AGENT_SERVICE_NAME = 'hostkeep-agent';

export function agentBinaryName(os: string, arch: string): string {
  return `hostkeep-agent-${os}-${arch}${os === 'windows' ? '.exe' : ''}`;
}

export interface InstallOptions {
  hubUrl: string;
  token: string;
  /** A path on the host. */
  caFile?: string;
  allowPlainHttp?: boolean;
}

/** The one line that downloads, verifies, enrols and installs the agent. */
export function installCommand({ hubUrl, token, caFile, allowPlainHttp }: InstallOptions): string {
  const fetch = ['curl', '-fsS', ...(caFile ? ['--cacert', caFile] : []), hubUrl + INSTALL_SCRIPT_PATH];
  const options = [...(caFile ? ['--ca-file', caFile] : []), ...(allowPlainHttp ? ['--allow-plain-http'] : [])];
  return [fetch, ['sh', '-s', '--', '--hub', hubUrl, '--token', token, ...options]]
    .map((words) => words.map(quote).join(' '))
    .join(' | ');
}

function quote(word: string): string {
  return /^[\w./:@=+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
