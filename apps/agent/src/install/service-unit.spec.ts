import { describe, expect, it } from 'vitest';
import { environmentFile } from './service-environment';
import { serviceUnit } from './service-unit';

describe('the unit', () => {
  it('keeps odd paths as data', () => {
    const paths = { guard: '/g', binary: '/$x/"y"', agentDir: '/%h\nUser=x', environment: '/50%/environment' };
    const unit = serviceUnit({ ...paths, isSystem: false });
    expect(unit).toContain('ExecStart="/bin/sh" "/g" "/$$x/\\"y\\"" "/%%h\\nUser=x"\n');
    expect(unit.match(/^Environment.*/gm)).toEqual(['EnvironmentFile=-/50%%/environment']);
  });

  it("takes over only the agent's own settings, and keeps those of the install before", () => {
    const before = '# ours\nHOSTKEEP_OTA_PUBLIC_KEY=/etc/ota.pub\nHOSTKEEP_OTA_TOKEN="old"\n';
    const env = { HOSTKEEP_OTA_TOKEN: 'a"$b\nPATH=/x', HOSTKEEP_ADMIN_TOKEN: 'secret', PATH: '/bin' };
    expect(environmentFile(before, env)).toBe(
      '# ours\nHOSTKEEP_OTA_PUBLIC_KEY=/etc/ota.pub\nHOSTKEEP_OTA_TOKEN="a\\"\\$b PATH=/x"\n',
    );
  });
});
