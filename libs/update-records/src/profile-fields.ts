export const PROFILES = ['bootstrap', 'extra_packages', 'docker_host', 'identity_network'] as const;
export type Profile = (typeof PROFILES)[number];

const OCTET = '(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)';
const IPV4 = `(${OCTET}\\.){3}${OCTET}`;
const LABEL = '[A-Za-z0-9]([A-Za-z0-9-]{0,61}[A-Za-z0-9])?';
/** APT takes a name that ends in a dash as an order to remove. */
export const PACKAGE_NAME = '[a-z0-9][a-z0-9+.-]*[a-z0-9+](:[a-z0-9-]*[a-z0-9])?';

const whole = (pattern: string): RegExp => new RegExp(`^(${pattern})$`);
const listOf = (pattern: string): RegExp => whole(`${pattern}( ${pattern})*`);

/** `rule` follows "must be". A list may be typed with commas or line breaks. */
export const FIELD_TYPES = {
  user: { pattern: whole('[a-z_][a-z0-9_-]{0,31}'), rule: 'a user name in lower case' },
  secret: { pattern: /^[ -~\u00a0-\uffff]+$/, rule: 'one line of text' },
  ssh_key: {
    pattern: /^(ssh|ecdsa|sk)-[\w@.-]+ [A-Za-z0-9+/=]+( [ -~]*)?$/,
    rule: 'one line of an OpenSSH public key',
  },
  packages: { pattern: listOf(PACKAGE_NAME), rule: 'package names with spaces between them', isList: true },
  path: { pattern: /^\/[ -~\u00a0-\uffff]+$/, rule: 'an absolute path' },
  hostname: { pattern: whole(`${LABEL}(\\.${LABEL})*`), rule: 'a host name or an IPv4 address' },
  interface: { pattern: whole('[A-Za-z0-9][A-Za-z0-9_.-]{0,14}'), rule: "an interface's name, such as eth0" },
  cidr: {
    pattern: whole(`${IPV4}/(3[0-2]|[12]?\\d)`),
    rule: 'an IPv4 address with its prefix, such as 192.168.1.20/24',
  },
  address: { pattern: whole(IPV4), rule: 'an IPv4 address' },
  addresses: { pattern: listOf(IPV4), rule: 'IPv4 addresses with spaces between them', isList: true },
} as const;

export interface ProfileField {
  profile: Profile;
  type: keyof typeof FIELD_TYPES;
  isRequired?: boolean;
  default?: string;
}

const FIELDS = {
  operatorUser: { profile: 'bootstrap', type: 'user', isRequired: true },
  operatorPassword: { profile: 'bootstrap', type: 'secret' },
  operatorSshKey: { profile: 'bootstrap', type: 'ssh_key' },
  basePackages: { profile: 'bootstrap', type: 'packages', default: 'ca-certificates curl' },
  packages: { profile: 'extra_packages', type: 'packages', isRequired: true },
  dockerUser: { profile: 'docker_host', type: 'user' },
  composeRoot: { profile: 'docker_host', type: 'path', default: '/opt/stacks' },
  newHostname: { profile: 'identity_network', type: 'hostname' },
  interfaceName: { profile: 'identity_network', type: 'interface' },
  staticAddress: { profile: 'identity_network', type: 'cidr' },
  gateway: { profile: 'identity_network', type: 'address' },
  dnsServers: { profile: 'identity_network', type: 'addresses' },
  reconnectHost: { profile: 'identity_network', type: 'hostname' },
} satisfies Record<string, ProfileField>;
export type ProfileFieldName = keyof typeof FIELDS;

export const PROFILE_FIELDS = Object.entries(FIELDS) as [ProfileFieldName, ProfileField][];
