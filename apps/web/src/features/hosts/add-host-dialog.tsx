import { createEnrollmentToken, type EnrollmentTokenDto } from '@hostkeep/api-client';
import { installCommand, isLoopback } from '@hostkeep/contracts';
import { Alert, Checkbox, Stack, Text, TextInput } from '@mantine/core';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { CopyBlock } from '../../components/copy-block';
import { Dialog } from '../../components/dialog';
import { FormDialog } from '../../components/form-dialog';
import { HostTagsInput } from './host-tags-input';

export function AddHostDialog({ onClose }: { onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const [tags, setTags] = useState<string[]>([]);
  const [enrollment, setEnrollment] = useState<EnrollmentTokenDto>();
  if (enrollment) {
    return (
      <Dialog title={t('hosts.add')} size="lg" onClose={onClose}>
        <InstallLine hub={new URL(enrollment.hub_url ?? location.origin)} token={enrollment.token} />
      </Dialog>
    );
  }
  return (
    <FormDialog
      title={t('hosts.add')}
      onClose={onClose}
      submitLabel={t('hosts.createCommand')}
      submit={() => createEnrollmentToken({ tags })}
      onDone={setEnrollment}
    >
      <Text size="sm">{t('hosts.addHint')}</Text>
      <HostTagsInput value={tags} onChange={setTags} />
    </FormDialog>
  );
}

function InstallLine({ hub, token }: { hub: URL; token: string }): ReactElement {
  const { t } = useTranslation();
  const [caFile, setCaFile] = useState('');
  const [allowPlainHttp, setAllowPlainHttp] = useState(false);
  const isExposed = hub.protocol === 'http:' && !isLoopback(hub.host);
  return (
    <Stack>
      {isExposed && (
        <Alert color="yellow">
          {t('hosts.plainHttpWarning')}
          <Checkbox
            mt="sm"
            label={t('hosts.allowPlainHttp')}
            checked={allowPlainHttp}
            onChange={({ target }) => setAllowPlainHttp(target.checked)}
          />
        </Alert>
      )}
      {(!isExposed || allowPlainHttp) && (
        <>
          <Text size="sm">{t('hosts.runThis')}</Text>
          <CopyBlock text={installCommand({ hubUrl: hub.origin, token, caFile: caFile.trim(), allowPlainHttp })} />
        </>
      )}
      {hub.protocol === 'https:' && (
        <TextInput
          label={t('hosts.caFile')}
          description={t('hosts.caFileHint')}
          value={caFile}
          onChange={({ target }) => setCaFile(target.value)}
        />
      )}
      {isLoopback(hub.host) && <Alert color="yellow">{t('hosts.loopbackWarning')}</Alert>}
    </Stack>
  );
}
