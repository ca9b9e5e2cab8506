import { createEnrollmentToken, type EnrollmentTokenDto } from '@hostkeep/api-client';
import { isLoopback } from '@hostkeep/contracts';
import { Alert, Stack, Text } from '@mantine/core';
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
  if (!enrollment) {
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
  const hub = new URL(enrollment.hub_url ?? location.origin);
  return (
    <Dialog title={t('hosts.add')} size="lg" onClose={onClose}>
      <Stack>
        <Text size="sm">{t('hosts.runThis')}</Text>
        <CopyBlock
          text={`hostkeep-agent enroll --hub ${hub.origin} --token ${enrollment.token} && hostkeep-agent run`}
        />
        {isLoopback(hub.host) && <Alert color="yellow">{t('hosts.loopbackWarning')}</Alert>}
        {!isLoopback(hub.host) && hub.protocol === 'http:' && (
          <Alert color="yellow">{t('hosts.plainHttpWarning')}</Alert>
        )}
      </Stack>
    </Dialog>
  );
}
