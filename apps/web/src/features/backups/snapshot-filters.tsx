import { ArtifactFormat, type ListSnapshotsParams, SnapshotStatus } from '@hostkeep/api-client';
import { TextInput } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { ChoiceFilter } from '../../components/filters/choice-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';

const STATUSES = Object.values(SnapshotStatus);
const FORMATS = Object.values(ArtifactFormat);

/** Without a choice, those that were deleted are left out. The dates are the browser's. */
export function useSnapshotFilter(): { filter: ListSnapshotsParams; isNarrowed: boolean } {
  const [[status], [pinned], [format]] = [
    useUrlFilter('status', STATUSES),
    useUrlFilter('pinned', ['true', 'false']),
    useUrlFilter('format', FORMATS),
  ];
  const [[from], [to]] = [useUrlFilter('from'), useUrlFilter('to')];
  const seconds = (time: string): number | undefined => Math.max(Date.parse(time) / 1000, 0) || undefined;
  return {
    filter: {
      status: status ? [status] : STATUSES.filter((name) => name !== 'deleted'),
      pinned: pinned && pinned === 'true',
      format,
      from: from ? seconds(`${from}T00:00:00`) : undefined,
      to: to ? seconds(`${to}T23:59:59`) : undefined,
    },
    isNarrowed: Boolean(status ?? pinned ?? format ?? from ?? to),
  };
}

export function SnapshotFilters(): ReactElement {
  const { t } = useTranslation();
  const pins = [
    { value: 'true', label: t('snapshots.pinned') },
    { value: 'false', label: t('snapshots.notPinned') },
  ];
  return (
    <>
      <ChoiceFilter
        name="status"
        label={t('list.status')}
        allLabel={t('snapshots.notDeleted')}
        choices={STATUSES.map((value) => ({ value, label: t(`snapshots.status.${value}`) }))}
      />
      <ChoiceFilter name="pinned" label={t('snapshots.pinned')} allLabel={t('snapshots.anyPin')} choices={pins} />
      <ChoiceFilter
        name="format"
        label={t('snapshots.format')}
        allLabel={t('snapshots.anyFormat')}
        choices={FORMATS.map((value) => ({ value, label: t(`snapshots.formats.${value}`) }))}
      />
      <DateFilter name="from" />
      <DateFilter name="to" />
    </>
  );
}

function DateFilter({ name }: { name: 'from' | 'to' }): ReactElement {
  const { t } = useTranslation();
  const [value, setValue] = useUrlFilter(name);
  return (
    <TextInput
      type="date"
      aria-label={t(`snapshots.${name}`)}
      leftSection={t(`snapshots.${name}`)}
      leftSectionWidth={42}
      leftSectionProps={{ style: { fontSize: 'var(--mantine-font-size-xs)' } }}
      defaultValue={value}
      onChange={({ target }) => setValue(target.value)}
      w={{ base: 170, sm: 180 }}
    />
  );
}
