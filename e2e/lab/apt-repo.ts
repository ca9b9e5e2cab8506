import type { Guest } from './guest';

export interface TestPackage {
  name: string;
  version: string;
  /** More lines of the control file. */
  control?: string;
  postinst?: string;
  /** The content of /etc/<name>.conf. */
  conffile?: string;
  arch?: string;
  /** It goes in the repository that is labelled as Debian's security archive is. */
  isSecurity?: boolean;
}

/** Adds tiny packages to the guest's own two repositories. It does not fetch the lists. */
export async function publish(guest: Guest, ...packages: TestPackage[]) {
  const builds = packages.map(({ name, version, control, postinst, conffile, arch = 'all', isSecurity }) => {
    const dir = `/root/build/${name}_${version.replace(':', '-')}_${arch}`;
    const fields = [
      `Package: ${name}`,
      `Version: ${version}`,
      `Architecture: ${arch}`,
      'Maintainer: Lab <lab@example.com>',
      'Description: a test',
      control ?? [],
    ];
    guest.write(`${dir}/DEBIAN/control`, `${fields.flat().join('\n')}\n`);
    if (postinst) guest.write(`${dir}/DEBIAN/postinst`, `#!/bin/sh\n${postinst}\n`, 0o755);
    if (conffile) {
      guest.write(`${dir}/etc/${name}.conf`, conffile);
      guest.write(`${dir}/DEBIAN/conffiles`, `/etc/${name}.conf\n`);
    }
    return `dpkg-deb -Znone -b ${dir} /srv/${isSecurity ? 'security' : 'main'}/${dir.split('/').at(-1)}.deb`;
  });
  guest.write(
    '/etc/apt/sources.list.d/lab.list',
    ['main', 'security'].map((name) => `deb [trusted=yes] copy:/srv/${name} ./\n`).join(''),
  );
  await guest.sh(`mkdir -p /srv/main /srv/security; ${builds.map((build) => `${build};`).join(' ')}
    for name in main security; do
      cd /srv/$name; rm -f Release; apt-ftparchive packages . > Packages
      apt-ftparchive -o APT::FTPArchive::Release::Label=Lab -o APT::FTPArchive::Release::Suite=stable-$name release . > /tmp/Release; mv /tmp/Release .
    done; rm -f /var/lib/apt/lists/_srv*`);
}

export async function install(guest: Guest, ...packages: TestPackage[]) {
  await publish(guest, ...packages);
  const names = packages.map(({ name, arch = 'all' }) => `${name}:${arch}`).join(' ');
  await guest.sh(`apt-get update -q; DEBIAN_FRONTEND=noninteractive apt-get install -qy ${names}`);
}

/** Asked of dpkg itself: `name=version` for each of the test packages. */
export async function installed(guest: Guest) {
  return (
    await guest.sh(
      `dpkg-query -Wf '\${db:Status-Status} \${Package}=\${Version}\\n' 'hk-*' | sed -n 's/^installed //p'`,
    )
  ).split('\n');
}
