import { digestOf, remoteImage, runningImage, serviceFacts } from '@hostkeep/testing';
import { describe, expect, it } from 'vitest';
import { judgeUpdate, referencesToCheck } from './update-status';

const [STABLE, LATEST] = ['r.test/app:stable', 'r.test/app:latest'];
const NOW = 1_800_000_000_000;
const found = (image, failure = null, checkedAt = NOW) => ({
  image: typeof image === 'string' ? remoteImage(image) : image,
  failure,
  checkedAt,
});
const failed = (reason) => ({ reason, message: 'Why.' });
const judge = (service, checks) =>
  judgeUpdate({
    service,
    platform: 'linux/amd64',
    tagCheck: checks[referencesToCheck(service)[0]],
    latestCheck: checks[referencesToCheck(service)[1]],
    now: NOW,
    ttlMs: 600_000,
  }).update;
const v1 = serviceFacts('app', STABLE, 'v1');

describe('judgeUpdate', () => {
  it.each([
    ['the tag has moved', 'v2', 'v3', 'tag_update_available'],
    ['only latest differs', 'v1', 'v2', 'latest_ahead'],
    ['all agree', 'v1', 'v1', 'up_to_date'],
  ])('when %s', (_, stable, latest, status) =>
    expect(judge(v1, { [STABLE]: found(stable), [LATEST]: found(latest) })).toMatchObject({
      status,
      reason: null,
      stale: false,
    }),
  );

  it('has no latest to compare with for :latest itself, or where there is none', () => {
    expect(judge(serviceFacts('app', LATEST, 'v1'), { [LATEST]: found('v1') })).toMatchObject({
      status: 'up_to_date',
      remote_latest_digest: null,
    });
    expect(judge(v1, { [STABLE]: found('v1'), [LATEST]: found(null, failed('tag-not-found'), null) })).toMatchObject({
      status: 'up_to_date',
      reason: null,
      stale: false,
    });
  });

  it('sees no update in an index that changed for another architecture', () => {
    const service = serviceFacts('app', STABLE, 'v1', {
      running: { ...runningImage('v1'), digest: digestOf('old index'), digests: [digestOf('old index')] },
    });
    const update = judge(service, {
      [STABLE]: found({ ...remoteImage('v1'), digest: digestOf('new index') }),
      [LATEST]: found({ ...remoteImage('v1'), digest: digestOf('a third') }),
    });
    expect(update).toMatchObject({ status: 'up_to_date', running_digest: update.remote_tag_digest });
  });

  it('still compares an image that has lost its repo digests', () => {
    const service = serviceFacts('app', STABLE, 'v1', {
      running: { ...runningImage('v1'), digest: null, digests: [] },
    });
    expect([
      judge(service, { [STABLE]: found('v1') }).status,
      judge(service, { [STABLE]: found('v2') }).status,
    ]).toEqual(['up_to_date', 'tag_update_available']);
  });

  it('is stale past the TTL, or after a failed attempt', () => {
    expect(judge(v1, { [STABLE]: found('v1', null, NOW - 600_000) })).toMatchObject({
      stale: false,
      checked_at: 1_799_999_400,
    });
    expect(judge(v1, { [STABLE]: found('v1', null, NOW - 600_001) })).toMatchObject({ stale: true });
    expect(judge(v1, { [STABLE]: found('v2', failed('registry-rate-limited')) })).toMatchObject({
      status: 'tag_update_available',
      stale: true,
      reason: 'registry-rate-limited',
    });
  });

  it.each([
    ['not-checked', v1, undefined],
    ['registry-auth-failed', v1, found('v1', failed('registry-auth-failed'))],
    ['registry-unreachable', v1, found(null, failed('registry-unreachable'), null)],
    ['platform-not-found', v1, found({ digest: digestOf('x'), platforms: { 'linux/amd64': null } })],
    ['container-not-found', serviceFacts('app', STABLE, null), found('v1')],
    ['multi-container-unit', serviceFacts('app', null, null, { problem: 'multi-container-unit' }), undefined],
    ['image-missing', serviceFacts('app', null, null), undefined],
    ['pinned', serviceFacts('app', null, 'v1', { image_kind: 'pinned' }), undefined],
    ['local', serviceFacts('app', null, 'v1', { image_kind: 'local' }), undefined],
  ])('is unknown for %s', (reason, service, check) =>
    expect(judge(service, { [STABLE]: check })).toMatchObject({ status: 'unknown', reason }),
  );
});
