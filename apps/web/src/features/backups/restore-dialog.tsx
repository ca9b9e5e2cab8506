import { restoreSnapshot, type SnapshotDto } from '@hostkeep/api-client';
import { Checkbox, SimpleGrid, Text, TextInput } from '@mantine/core';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { useHasRole } from '../../api/session';
import { HostFilter } from '../../components/filters/host-filter';
import { FormDialog } from '../../components/form-dialog';
import { SnapshotBrowser } from './snapshot-browser';
import { dateText } from './unix-time';

interface RestoreDialogProps {
  snapshot: SnapshotDto;
  onClose: () => void;
  onStarted: (operationId: string) => void;
}

export function RestoreDialog({ snapshot, onClose, onStarted }: RestoreDialogProps): ReactElement {
  const { t, i18n } = useTranslation();
  const hasRole = useHasRole();
  const [paths, setPaths] = useState<string[]>([]);
  const [nodeId, setNodeId] = useState(snapshot.node_id);
  const [destDir, setDestDir] = useState('');
  const [overwrite, setOverwrite] = useState(false);
  return (
    <FormDialog
      title={t('restore.title', { time: dateText(snapshot.ended_at, i18n.language) })}
      size="lg"
      onClose={onClose}
      submitLabel={t('restore.restore')}
      submit={() =>
        restoreSnapshot(snapshot.job_id, snapshot.run_id, { dest_dir: destDir, node_id: nodeId, paths, overwrite })
      }
      onDone={({ operation_id: id }) => {
        onClose();
        onStarted(id);
      }}
      confirmText={overwrite ? destDir.trim() || '/' : undefined}
      blockedBy={!hasRole('admin') && t('roles.needed', { role: t('roles.admin') })}
      isDestructive={overwrite}
    >
      <SnapshotBrowser
        snapshot={snapshot}
        start={sharedFolder(snapshot.source_paths)}
        chosen={paths}
        onChange={setPaths}
      />
      <Text size="sm" role="status" style={{ overflowWrap: 'anywhere' }}>
        {paths.length === 0
          ? t('restore.everything')
          : t('restore.chosen', { paths: paths.map((path) => `/${path}`).join(', ') })}
      </Text>
      <SimpleGrid cols={{ base: 1, sm: 2 }}>
        <HostFilter label={t('restore.host')} value={nodeId} onChange={(id) => id && setNodeId(id)} />
        <TextInput
          label={t('restore.destination')}
          placeholder="/srv/restored"
          required
          value={destDir}
          onChange={({ target }) => setDestDir(target.value)}
        />
      </SimpleGrid>
      <Text size="xs" c="dimmed">
        {t('restore.destinationHint')}
      </Text>
      <Checkbox
        color="red"
        label={t('restore.overwrite')}
        description={t('restore.overwriteHint')}
        checked={overwrite}
        onChange={({ target }) => setOverwrite(target.checked)}
      />
    </FormDialog>
  );
}

/** The deepest folder that has all the sources in it. */
function sharedFolder(paths: string[]): string {
  const [first = [], ...others] = paths.map((path) => path.split('/').slice(1, -1));
  const depth = first.findIndex((name, index) => others.some((parts) => parts[index] !== name));
  return first.slice(0, depth === -1 ? undefined : depth).join('/');
}
