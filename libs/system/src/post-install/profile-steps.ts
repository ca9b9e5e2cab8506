import { withVariables } from '@hostkeep/shell';
import { type Profile, PROFILE_FIELDS, PROFILES, type TemplateVars } from '@hostkeep/update-records';
import { NETWORK_SCRIPT } from './network-script';

const DEFAULT_REVERT_SECONDS = 120;
const MASK = '********';

// A script says what it touched in lines that start with HOSTKEEP. Each can run again without harm.
const BOOTSTRAP = `
set -e
id "$operatorUser" > /dev/null 2>&1 || { useradd --create-home --shell /bin/bash "$operatorUser"; echo 'HOSTKEEP file /etc/passwd'; }
usermod --append --groups sudo "$operatorUser"; echo 'HOSTKEEP file /etc/group'
if [ -n "$operatorPassword" ]; then printf '%s:%s\\n' "$operatorUser" "$operatorPassword" | chpasswd; echo 'HOSTKEEP file /etc/shadow'; fi
if [ -n "$operatorSshKey" ]; then
  keys=$(getent passwd "$operatorUser" | cut -d : -f 6)/.ssh/authorized_keys
  # As the user, so that a link in their home cannot lead root elsewhere.
  runuser -u "$operatorUser" -- sh -c 'umask 077; mkdir -p "\${1%/*}"; grep -qsxF "$2" "$1" || printf "\\n%s\\n" "$2" >> "$1"' sh "$keys" "$operatorSshKey"
  echo "HOSTKEEP file $keys"
fi`;

const DOCKER_HOST = `
set -e
systemctl enable --now docker; echo 'HOSTKEEP service docker'
docker compose version || docker-compose version
if [ -n "$dockerUser" ]; then usermod --append --groups docker "$dockerUser"; echo 'HOSTKEEP file /etc/group'; fi
[ -d "$composeRoot" ] || { install -d -m 2775 -o "\${dockerUser:-root}" -g docker "$composeRoot"; echo "HOSTKEEP file $composeRoot"; }`;

const HOSTNAME = `
set -e
echo "$newHostname" > /etc/hostname; hostname "$newHostname"; echo 'HOSTKEEP file /etc/hostname'
hosts=$(grep -sv '^127\\.0\\.1\\.1[[:space:]]' /etc/hosts || true)
printf '%s\\n127.0.1.1\\t%s\\n' "$hosts" "$newHostname" > /etc/hosts; echo 'HOSTKEEP file /etc/hosts'`;

/** Debian 13 has the client in a package of its own, and Ubuntu has Compose 2 under another name. */
export const DOCKER_PACKAGES = `
command -v docker > /dev/null && exit
known() { apt-cache policy "$1" | grep -q 'Candidate: [0-9]'; }
echo docker.io; known docker-cli && echo docker-cli
if known docker-compose-v2; then echo docker-compose-v2; else echo docker-compose; fi`;

export type ProfileStep = { profile: Profile } & (
  | { type: 'packages'; names: string[] }
  | { type: 'docker_packages' }
  | { type: 'script' | 'network'; script: string; variables: Record<string, string | number | undefined> }
);

/** The network comes last, since the host may be out of reach after it. The preview and the run both come from here. */
export function profileSteps(vars: TemplateVars): ProfileStep[] {
  const words = (list = ''): string[] => list.split(' ').filter(Boolean);
  return PROFILES.filter((profile) => vars.profiles?.includes(profile)).flatMap((profile): ProfileStep[] => {
    const {
      operatorUser,
      operatorPassword,
      operatorSshKey,
      dockerUser,
      composeRoot,
      newHostname,
      interfaceName,
      staticAddress,
      gateway,
      dnsServers,
    } = vars;
    const script = (text: string, variables: Record<string, string | undefined>): ProfileStep => ({
      profile,
      type: 'script',
      script: text,
      variables,
    });
    if (profile === 'extra_packages') return [{ profile, type: 'packages', names: words(vars.packages) }];
    if (profile === 'docker_host')
      return [{ profile, type: 'docker_packages' }, script(DOCKER_HOST, { dockerUser, composeRoot })];
    if (profile === 'bootstrap')
      return [
        { profile, type: 'packages', names: ['sudo', ...words(vars.basePackages)] },
        script(BOOTSTRAP, { operatorUser, operatorPassword, operatorSshKey }),
      ];
    const variables = {
      interfaceName,
      staticAddress,
      gateway,
      dnsServers,
      revertSeconds: vars.revertSeconds ?? DEFAULT_REVERT_SECONDS,
    };
    const network: ProfileStep = { profile, type: 'network', script: NETWORK_SCRIPT, variables };
    return [...(newHostname ? [script(HOSTNAME, { newHostname })] : []), ...(staticAddress ? [network] : [])];
  });
}

/** What would run, with each secret masked. */
export function previewProfiles(vars: TemplateVars): string {
  const masked = { ...vars };
  for (const [name, { type }] of PROFILE_FIELDS) if (type === 'secret' && masked[name]) masked[name] = MASK;
  const show = (step: ProfileStep): string => {
    if (step.type === 'packages') return `apt-get install --no-remove ${step.names.join(' ')}`;
    return step.type === 'docker_packages'
      ? `apt-get install --no-remove $(${DOCKER_PACKAGES}\n)`
      : withVariables(step.script, step.variables);
  };
  const parts = profileSteps(masked).map((step) => `# ${step.profile}\n${show(step)}`);
  return [...parts, ...(vars.rebootAfterInstall ? ['systemctl reboot'] : [])].join('\n\n');
}
