import { editHost, type HostDto, removeHost } from '@hostkeep/api-client';
import { List, Text } from '@mantine/core';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { useNavigate } from 'react-router';
import { FormDialog } from '../../components/form-dialog';
import { HostTagsInput } from './host-tags-input';

interface HostDialogProps {
  host: HostDto;
  onClose: () => void;
}

export function EditTagsDialog({ host, onClose }: HostDialogProps): ReactElement {
  const { t } = useTranslation();
  const [tags, setTags] = useState(host.tags);
  return (
    <FormDialog
      title={t('hosts.editTags')}
      onClose={onClose}
      submitLabel={t('dialog.save')}
      submit={() => editHost(host.id, { tags })}
    >
      <HostTagsInput value={tags} onChange={setTags} />
    </FormDialog>
  );
}

export function RemoveHostDialog({ host, onClose }: HostDialogProps): ReactElement {
  const { t } = useTranslation();
  const navigate = useNavigate();
  return (
    <FormDialog
      title={t('hosts.removeTitle', { name: host.hostname })}
      onClose={onClose}
      submitLabel={t('hosts.remove')}
      submit={() => removeHost(host.id)}
      onDone={() => void navigate('/hosts')}
      confirmText={host.hostname}
      isDestructive
    >
      <List size="sm">
        <List.Item>{t('hosts.removeCredential')}</List.Item>
        <List.Item>{t('hosts.removeHistory')}</List.Item>
      </List>
      <Text size="sm">{t('hosts.removeKeeps')}</Text>
    </FormDialog>
  );
}
