import { SSH_FAILURES } from '@hostkeep/ssh';
import { ApiProperty } from '@nestjs/swagger';
import { TAG } from '../hosts/hosts.dto';
import { IntegerField, Nullable, TextField, TextListField } from '../http/fields';

const SECRET = {
  optional: true,
  verbatim: true,
  max: 1_000,
  pattern: /^[^\r\n]+$/,
  rule: 'one line of at most 1000 characters',
};

export class SshLoginDto {
  @TextField({
    max: 255,
    pattern: /^[\w.:%-]+$/,
    rule: 'a host name or an IP address, without a port',
    example: '192.168.1.20',
  })
  address!: string;

  @IntegerField(1, 65_535, { optional: true, description: '22 by default.' }) port?: number;
  @TextField({ max: 64, pattern: /^[\w.@$-]+$/, rule: 'a user name', description: 'Any but root needs sudo.' })
  username!: string;
  @TextField(SECRET) password?: string;
  @TextField({ optional: true, max: 20_000 }) private_key?: string;
  @TextField(SECRET) passphrase?: string;
  @TextField({ ...SECRET, description: 'By default `password`.' }) sudo_password?: string;

  @TextField({
    optional: true,
    pattern: /^SHA256:[A-Za-z0-9+/]{43}$/,
    rule: 'a fingerprint as "ssh-keygen -l" prints it, from SHA256: on',
    description: 'The key to expect. Without it, the first key is pinned, and a pinned one stays.',
  })
  host_key_fingerprint?: string;
}

export class AddSshHostDto extends SshLoginDto {
  @TextListField({ ...TAG, maxItems: 20, optional: true }) tags?: string[];
}

export class SshFailure {
  @ApiProperty({ enum: SSH_FAILURES, enumName: 'SshFailureCode' }) code!: string;
  @ApiProperty() message!: string;
}

export class SshHostDto {
  @ApiProperty() host_id!: string;
  @ApiProperty() address!: string;
  @ApiProperty() port!: number;
  @ApiProperty() username!: string;
  @ApiProperty({ enum: ['key', 'password'], enumName: 'SshAuth' }) auth!: 'key' | 'password';
  @ApiProperty() host_key_fingerprint!: string;
  @Nullable(SshFailure, { description: 'Why the last attempt to connect failed.' }) failure!: SshFailure | null;
}
