import { describe, expect, it } from 'vitest';
import { dpkgDifference, parseDpkgState, versionsOf } from './dpkg-state';
import { explainFailure } from './explain-failure';
import { rebootNeed } from './reboot-need';
import { parseSimulation, withPolicy } from './simulation';

const STATE = parseDpkgState(
  [
    'libssl3 amd64 ii |3.0.9-1',
    'libssl3 i386 ii |3.0.9-1',
    'old all ii |1:1',
    'gone all rc |1',
    'pinned amd64 hi |1',
    'slow amd64 ii |1',
    'half all iF |2',
  ].join('\n'),
);

const OUTPUT = `The following packages have been kept back:
   pinned (1 => 2)
   slow (1 => 1.1)
2 upgraded, 1 newly installed, 1 to remove and 2 not upgraded.
Remv old [1:1] [other:amd64 ]
Remv libssl3:i386 [3.0.9-1]
Inst libssl3 [3.0.9-1] (3.0.11-1~deb12u2 Debian:12.4/stable, Debian-Security:12/stable-security [amd64]) [libssl3:i386 on libssl3:amd64] []
Inst libssl3:i386 [3.0.9-1] (3.0.11-1~deb12u2 Debian:12.4/stable [i386])
Inst fresh (2:0.1+b1  [all])
Conf fresh (2:0.1+b1  [all])
exit 0`;

describe('a simulation', () => {
  it('keeps architectures apart and versions whole, and tells a hold from what is kept back', () => {
    const { planned, deferred } = parseSimulation(OUTPUT, STATE, 'amd64');
    expect(planned).toMatchObject([
      { name: 'old', arch: 'all', operation: 'remove', currentVersion: '1:1' },
      { name: 'libssl3', arch: 'i386', operation: 'upgrade', severityHint: 'normal' },
      { name: 'libssl3', arch: 'amd64', targetVersion: '3.0.11-1~deb12u2', severityHint: 'security' },
      { name: 'fresh', operation: 'install', currentVersion: null, targetVersion: '2:0.1+b1', origin: null },
    ]);
    expect(deferred.map(({ reason }) => reason)).toEqual(['held', 'kept_back']);
    const policy = `slow:\n  Version table:\n     1.1 500 (phased 10%)\n        500 http://mirror/ubuntu jammy-security/main amd64 Packages\n *** 1 100\n        100 /var/lib/dpkg/status\n`;
    expect(withPolicy(deferred[1]!, policy)).toMatchObject({
      reason: 'phased',
      origin: 'jammy-security/main',
      severityHint: 'security',
    });
  });

  it.each([
    ['nothing', ''],
    ['another language', '0 aktualisiert, 0 neu installiert, 0 zu entfernen und 0 nicht aktualisiert.\nexit 0'],
    ['a line that is missing', OUTPUT.replace(/^Inst fresh.*\n/m, '')],
    ['no end', OUTPUT.replace('exit 0', '')],
  ])('with %s is an error, and not "no updates"', (_, output) => {
    expect(() => parseSimulation(output, STATE, 'amd64')).toThrow('could not be read');
  });
});

it('the difference in dpkg leaves out what did not change, and counts leftover conffiles as removed', () => {
  const after = parseDpkgState(
    'libssl3 amd64 ii |3.1\nlibssl3 i386 ii |3.0.9-1\nold all rc |1:1\npinned amd64 hi |1\nslow amd64 ii |1\nhalf all ii |2\ngone all ii |1',
  );
  expect(
    dpkgDifference(versionsOf(STATE), versionsOf(after), []).map(
      ({ name, arch, operation }) => `${name}:${arch} ${operation}`,
    ),
  ).toEqual(['gone:all installed', 'libssl3:amd64 upgraded', 'old:all removed']);
});

it('a full disk is named as the cause, and not the script that it broke', () => {
  const lines = [
    'gzip: stdout: No space left on device',
    ' installed initramfs-tools package post-installation script subprocess returned error exit status 1',
  ];
  expect(explainFailure(lines, 100).problem.kind).toBe('apt_disk_full');
});

it.each([
  ['6.1.0-9-amd64', '6.1.0-9-amd64\n6.1.0-18-amd64', null, ['linux-image-6.1.0-18-amd64']],
  ['6.1.0-9-amd64', '6.1.0-9-amd64\n6.1.0-18-rt-amd64\n6.1.0-8-amd64', null, false],
  ['6.6.20+rpt-rpi-v8', '6.6.20+rpt-rpi-v8\n6.6.31+rpt-rpi-2712', null, false],
  ['6.8.0-31-generic', '', 'linux-image-6.8.0-35-lowlatency\nlinux-base', false],
  ['6.8.0-31-generic', '', 'linux-image-6.8.0-35-lowlatency\nlibc6', ['libc6']],
  ['6.8.0-31-generic', '', '', []],
])('on %s with the kernels %j and the mark %j, the reboot is for %j', (kernel, kernels, marked, expected) => {
  const { rebootRequired, rebootPkgs } = rebootNeed(
    new Map(Object.entries({ kernel, kernels, ...(marked !== null && { 'reboot-required': marked }) })),
  );
  expect(rebootRequired && rebootPkgs).toEqual(expected);
});
