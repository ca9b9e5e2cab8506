import { describe, expect, it } from 'vitest';
import { readActionParams } from './action-params';
import { dockerDedupKey } from './dedup-key';
import { problem } from './error-kinds';
import { mergeSnapshot } from './merge-snapshot';
import { reduceLines } from './reduce';

describe('params', () => {
  it.each([
    ['apt_upgrade', { only: ['vim-'] }, 'package names'],
    ['apt_upgrade', { only: ['-oDPkg::Pre-Invoke::=id'] }, 'package names'],
    ['apt_upgrade', { onyl: ['vim'] }, 'not "onyl"'],
    ['apt_dist_upgrade', { aptProxy: 'http://x' }, 'not "aptProxy"'],
    ['docker_compose_down', {}, 'needs params.stackDir'],
    ['post_install', { profiles: ['bootstrap'] }, 'needs params.operatorUser'],
    ['post_install', { profiles: ['bootstrap'], operatorUser: 'jo', operatorPassword: 's3cr3t\nroot:x' }, 'one line'],
    ['post_install', { profiles: ['docker_host'], packages: 'vim' }, 'not chosen'],
    ['post_install', { profiles: ['identity_network'], staticAddress: '10.0.0.256/24', interfaceName: 'eth0' }, 'IPv4'],
    ['post_install', { profiles: ['identity_network'], staticAddress: '10.0.0.2/24' }, 'needs both'],
  ] as const)('of %s are refused for %j', (action, given, words) => {
    const { fault } = readActionParams(action, given) as { fault: string };
    expect([fault.includes(words), fault.includes('s3cr3t')], fault).toEqual([true, false]);
  });

  it('take a list as people type it', () => {
    expect(
      readActionParams('post_install', { profiles: ['extra_packages'], packages: ' vim,\r\n g++ ' }),
    ).toMatchObject({ params: { packages: 'vim g++' } });
  });
});

describe('an update snapshot', () => {
  const heading = { machineId: 'a', hostname: 'a', checkedAt: '' };
  const apt = (count: number, more = {}) => ({
    detail: { enabled: true, count, rebootRequired: false, packages: [] },
    errors: [],
    isFresh: true,
    ...more,
  });
  const docker = { detail: { enabled: true, installed: true, count: 0, stacks: [] }, errors: [] };

  it('is not ok before its packages were scanned, and keeps its count when a scan fails', () => {
    const first = mergeSnapshot(null, { docker }, heading);
    const second = mergeSnapshot(first, { apt: apt(3) }, heading);
    const third = mergeSnapshot(
      second,
      { apt: apt(0, { detail: null, errors: [problem('apt_output_unparsed', '')] }) },
      heading,
    );
    expect([first, second, third].map(({ status, apt: { count } }) => `${status} ${count}`)).toEqual([
      'unknown 0',
      'updates_available 3',
      'error 3',
    ]);
    expect(mergeSnapshot(third, { apt: apt(0) }, heading)).toMatchObject({
      status: 'ok',
      docker: { status: 'ok' },
      errors: [],
    });
  });

  it('warns of a failed source until the lists are fetched again', () => {
    const warned = mergeSnapshot(null, { apt: apt(0, { errors: [problem('apt_source_failed', '')] }) }, heading);
    expect([false, true].map((isFresh) => mergeSnapshot(warned, { apt: apt(0, { isFresh }) }, heading).status)).toEqual(
      ['warning', 'ok'],
    );
  });
});

it('the reducer keeps what matters in order, and an error before any number of other lines', () => {
  expect(
    reduceLines(['Reading lists', 'Inst a', 'Get:1 x', 'Inst a', ' Container web-1  Started', 'Digest: sha256:1']),
  ).toEqual(['Inst a', 'Container web-1  Started', 'Digest: sha256:1']);
  const reduced = reduceLines([...Array.from({ length: 500 }, (_, index) => `Inst p${index}`), 'E: the end']);
  expect([reduced.length, reduced.at(-1)]).toEqual([200, 'E: the end']);
});

it("an image's key falls back on ids when a digest is missing", () => {
  const ids = { fromImageId: 'a', toImageId: 'b', toDigest: 'd' };
  expect([dockerDedupKey('web', { ...ids, fromDigest: 'c' }), dockerDedupKey('web', ids)]).toEqual([
    'web|c|d',
    'web|a|b',
  ]);
});
