import {
  type ChannelDto,
  ChannelType,
  createChannel,
  replaceChannel,
  type SaveChannelDto,
  SmtpSecurity,
} from '@hostkeep/api-client';
import { Alert, NativeSelect, PasswordInput, SegmentedControl, SimpleGrid, TextInput } from '@mantine/core';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import type { FieldReader } from '../../components/form';
import { FormDialog } from '../../components/form-dialog';

export function ChannelDialog({ channel, onClose }: { channel: ChannelDto | null; onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const [type, setType] = useState<ChannelType>(channel?.type ?? 'webhook');
  return (
    <FormDialog
      title={channel ? t('users.editTitle', { name: channel.name }) : t('channels.add')}
      size="lg"
      onClose={onClose}
      submitLabel={t('dialog.save')}
      submit={(field) =>
        channel ? replaceChannel(channel.id, toRequest(type, field)) : createChannel(toRequest(type, field))
      }
    >
      {channel && <Alert>{t('channels.enterAgain')}</Alert>}
      <SegmentedControl
        value={type}
        onChange={setType}
        data={Object.values(ChannelType).map((value) => ({ value, label: t(`channels.types.${value}`) }))}
      />
      <TextInput
        name="name"
        label={t('tokens.name')}
        defaultValue={channel?.name}
        maxLength={100}
        required
        data-autofocus
      />
      {type === 'smtp' ? (
        <MailFields />
      ) : (
        <>
          <TextInput
            name="url"
            type="url"
            label={t('channels.url')}
            description={t(`channels.urlHint.${type}`)}
            autoComplete="off"
            required
          />
          <PasswordInput name="token" label={t('channels.token')} autoComplete="new-password" />
        </>
      )}
    </FormDialog>
  );
}

function MailFields(): ReactElement {
  const { t } = useTranslation();
  return (
    <>
      <SimpleGrid cols={{ base: 1, xs: 3 }}>
        <TextInput name="smtp_host" label={t('channels.server')} required />
        <NativeSelect
          name="smtp_security"
          label={t('channels.security')}
          data={Object.values(SmtpSecurity).map((value) => ({ value, label: t(`channels.securities.${value}`) }))}
        />
        <TextInput
          name="smtp_port"
          type="number"
          min={1}
          max={65_535}
          label={t('channels.port')}
          placeholder={t('channels.usualPort')}
        />
      </SimpleGrid>
      <SimpleGrid cols={{ base: 1, xs: 2 }}>
        <TextInput name="username" label={t('auth.username')} autoComplete="off" />
        <PasswordInput name="password" label={t('auth.password')} autoComplete="new-password" />
      </SimpleGrid>
      <TextInput name="from" type="email" label={t('channels.from')} required />
      <TextInput name="to" label={t('channels.to')} description={t('channels.toHint')} required />
    </>
  );
}

function toRequest(type: ChannelType, field: FieldReader): SaveChannelDto {
  const optional = (name: string): string | undefined => field(name) || undefined;
  if (type !== 'smtp') return { type, name: field('name'), url: field('url'), token: optional('token') };
  return {
    type,
    name: field('name'),
    smtp_host: field('smtp_host'),
    smtp_port: Number(field('smtp_port')) || undefined,
    smtp_security: field('smtp_security') as SmtpSecurity,
    username: optional('username'),
    password: optional('password'),
    from: field('from'),
    to: field('to')
      .split(/[\s,;，]+/)
      .filter(Boolean),
  };
}
