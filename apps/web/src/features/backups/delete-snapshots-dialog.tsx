import { deleteSnapshots, type JobDto, type SnapshotDto } from '@hostkeep/api-client';
import { Alert, Badge, Checkbox, Text, TextInput } from '@mantine/core';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { byteSize } from '../../components/byte-size';
import { FormDialog } from '../../components/form-dialog';
import { DoomedList } from './doomed-list';

interface DeleteSnapshotsDialogProps {
  job: JobDto;
  snapshots: SnapshotDto[];
  onClose: () => void;
  onQueued: () => void;
}

function holdOn({
  pinned,
  protected: isProtected,
  in_use: inUse,
}: SnapshotDto): 'pinned' | 'protected' | 'inUse' | false {
  return pinned ? 'pinned' : isProtected ? 'protected' : inUse && 'inUse';
}

export function DeleteSnapshotsDialog({ job, snapshots, onClose, onQueued }: DeleteSnapshotsDialogProps): ReactElement {
  const { t } = useTranslation();
  const [force, setForce] = useState(false);
  const count = snapshots.length;
  const needsForce = snapshots.some(holdOn);
  const present = snapshots.filter(({ status }) => status === 'present').length;
  return (
    <FormDialog
      title={t('deletes.title', { count })}
      size="lg"
      onClose={onClose}
      submitLabel={t('dialog.delete')}
      submit={(field) =>
        deleteSnapshots(job.id, {
          run_ids: snapshots.map(({ run_id: id }) => id),
          force,
          reason: field('reason'),
        }).then(onQueued)
      }
      confirmText={String(count)}
      blockedBy={needsForce && !force && t('deletes.needsForce')}
      isDestructive
    >
      <Text size="sm">
        {t('deletes.hint', { size: byteSize(snapshots.reduce((sum, { transfer_bytes: bytes }) => sum + bytes, 0)) })}
      </Text>
      <DoomedList
        items={snapshots}
        note={(snapshot) => {
          const hold = holdOn(snapshot);
          return hold && <Badge color="red">{t(`snapshots.${hold}`)}</Badge>;
        }}
      />
      {present > 0 && present >= job.snapshots.count && <Alert color="red">{t('deletes.last')}</Alert>}
      {needsForce && (
        <Checkbox
          color="red"
          label={t('deletes.force')}
          checked={force}
          onChange={({ target }) => setForce(target.checked)}
        />
      )}
      <TextInput name="reason" label={t('deletes.reason')} maxLength={500} />
    </FormDialog>
  );
}
