import { clientUsage } from '@hostkeep/cli';

const ON_THE_HUB = [
  ['serve', 'Run the hub'],
  ['demo', 'Run a hub with sample hosts, in a scratch folder'],
  ['db backup FILE', 'Write the database to a file, and check it; hubs may be running'],
  ['db restore FILE', 'Fill an empty database from such a file, and check it'],
  ['    --replace', 'On SQLite, move the database that is there aside'],
  ['db copy [--to URL]', 'Copy the SQLite database to an empty one at HOSTKEEP_DATABASE_URL'],
  ['db forget-key --yes', 'Give up a lost secret key, and with it every stored secret'],
  ['reset-password USER', 'Give a user a new password, and print it'],
];

const ANYWHERE = [
  ['ota pack FOLDER', 'Build a package from a folder with a manifest.json'],
  ['    --out FILE', 'Where to write it; FOLDER-VERSION.zip by default'],
  ['    --key FILE', 'Sign it with this private key, into FILE.sig'],
  ['ota check FILE', 'Say what is wrong with a package'],
  ['    --public-key FILE', 'Also check its signature, from FILE.sig'],
  ['    --signature FILE', '… or from this file'],
  ['    --allowed-dirs LIST', 'Where the devices allow installs; /opt by default'],
  ['ota keygen NAME', 'Write a signing key to NAME.key, and its public half to NAME.pub'],
  ['openapi', 'Print the OpenAPI document'],
  ['--version', 'Print the version'],
];

export function usage(): string {
  const section = (title: string, lines: string[][]): string =>
    [title, ...lines.map(([synopsis = '', summary = '']) => `  ${synopsis.padEnd(25)}${summary}`)].join('\n');
  return [
    'Usage: hostkeep <command>',
    section("On the hub's machine, with its HOSTKEEP_* settings:", ON_THE_HUB),
    section('Through the API, with HOSTKEEP_URL and HOSTKEEP_TOKEN. Each takes --json and --help:', clientUsage()),
    section('Without a hub:', ANYWHERE),
    'Exit codes: 0 done, 1 failed or refused, 2 wrong usage, 3 hub unreachable, 4 not allowed.',
  ].join('\n\n');
}
