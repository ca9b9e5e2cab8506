import { Tabs } from '@mantine/core';
import { IconLink, IconUpload } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { useNavigate } from 'react-router';
import { ActionButton } from '../../components/action-button';
import { Page } from '../../components/page';
import { RegisterDialog } from './register-dialog';
import { ReleaseList } from './release-list';
import { RolloutList } from './rollout-list';
import { UploadDialog } from './upload-dialog';

export function OtaPage({ tab }: { tab: 'releases' | 'rollouts' }): ReactElement {
  const { t } = useTranslation();
  const navigate = useNavigate();
  const [dialog, setDialog] = useState<'upload' | 'register'>();
  const close = (): void => setDialog(undefined);
  return (
    <Page
      title={t('nav.ota')}
      subtitle={t('ota.subtitle')}
      actions={
        tab === 'releases' && (
          <>
            <ActionButton
              needs="admin"
              variant="default"
              leftSection={<IconLink size={16} />}
              onClick={() => setDialog('register')}
            >
              {t('ota.register')}
            </ActionButton>
            <ActionButton needs="admin" leftSection={<IconUpload size={16} />} onClick={() => setDialog('upload')}>
              {t('ota.upload')}
            </ActionButton>
          </>
        )
      }
    >
      <Tabs value={tab} onChange={(next) => void navigate(`/ota/${next ?? ''}`)}>
        <Tabs.List mb="lg">
          <Tabs.Tab value="releases">{t('ota.releases')}</Tabs.Tab>
          <Tabs.Tab value="rollouts">{t('ota.rollouts')}</Tabs.Tab>
        </Tabs.List>
        <Tabs.Panel value={tab}>{tab === 'releases' ? <ReleaseList /> : <RolloutList />}</Tabs.Panel>
      </Tabs>
      {dialog === 'upload' && <UploadDialog onClose={close} />}
      {dialog === 'register' && <RegisterDialog onClose={close} />}
    </Page>
  );
}
