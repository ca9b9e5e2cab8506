import { Scratch } from '@hostkeep/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { hubAddress } from '../connection/hub-address';
import { acceptedFamilies, loadConfig, parseConfig } from './agent-config';

describe('config.json', () => {
  it('reads like a clean file with a BOM, CRLF, another case and stray spaces', async () => {
    const scratch = new Scratch();
    onTestFinished(() => scratch.remove());
    scratch.write(
      'config.json',
      Buffer.from('\uFEFF{\r\n"Hub_URL ": " https://hub.test",\r\n"ACCEPT": ["Services "]\r\n}', 'utf16le'),
    );
    expect(await loadConfig(scratch.dir)).toEqual({ hub_url: 'https://hub.test', accept: ['services'] });
  });

  it.each([
    ['{"acept": []}', /"acept" is not a setting.*accept/],
    ['{"accept": "services"}', /"accept" is not valid/],
    ['{"deploy_settle_seconds": 0}', /"deploy_settle_seconds" is not valid/],
    ['{"deploy_settle_seconds": "soon"}', /"deploy_settle_seconds" is not valid/],
    ['{"hooks": {"drain": "/opt/caf\ufffd"}}', /Save it as UTF-8/],
    ['{"hostname": "a\\u001b[0m"}', /"hostname" is not valid/],
    ['[]', /one JSON object/],
    ['{"accept": [],\n}', /^it is not valid JSON.*trailing commas/],
  ])('refuses %s', (text, message) => expect(() => parseConfig(text)).toThrow(message));

  it('takes a number in quotes', () =>
    expect(parseConfig('{"deploy_settle_seconds": " 20"}')).toEqual({ deploy_settle_seconds: 20 }));

  it('accepts only what is listed, once there is a list', () => {
    expect(acceptedFamilies({})).toContain('services');
    expect(acceptedFamilies({ accept: ['other'] })).toEqual([]);
  });

  it('allows plain HTTP beyond loopback only on request', async () => {
    await expect(hubAddress({ hub_url: 'http://hub.test' })).rejects.toThrow('--allow-plain-http');
    expect(await hubAddress({ hub_url: 'http://hub.test/', allow_plain_http: true })).toEqual({
      origin: 'http://hub.test',
    });
    expect(await hubAddress({ hub_url: 'http://localhost:8420' })).toEqual({ origin: 'http://localhost:8420' });
  });
});
