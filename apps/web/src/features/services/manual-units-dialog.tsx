import { addManualUnit, listManualUnits, type ManualUnitDto, removeManualUnit } from '@hostkeep/api-client';
import { Button, SimpleGrid, Text, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { usePagedList } from '../../api/use-paged-list';
import { DataList } from '../../components/data-list';
import { FormDialog } from '../../components/form-dialog';
import { showFailure } from '../../components/toasts';

export function ManualUnitsDialog({ hostId: host, onClose }: { hostId: string; onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const list = usePagedList('manual-units', listManualUnits, { host });
  const forget = useMutation({
    mutationFn: ({ unit, user }: ManualUnitDto) => removeManualUnit(unit, { host, user }),
    onError: showFailure,
  });
  return (
    <FormDialog
      title={t('services.units.title')}
      size="lg"
      onClose={onClose}
      submitLabel={t('services.units.open')}
      submit={(field) =>
        addManualUnit(
          {
            unit: field('unit'),
            user: field('user').trim() || undefined,
            image: field('image').trim() || null,
            container: field('container').trim() || null,
          },
          { host },
        )
      }
    >
      <Text size="sm">{t('services.units.hint')}</Text>
      {!!list.items?.length && (
        <DataList
          list={list}
          keyOf={({ user, unit }) => `${user}/${unit}`}
          empty={null}
          columns={[
            { title: t('services.units.unit'), cell: ({ unit }) => unit },
            { title: t('services.units.user'), cell: ({ user }) => user },
            {
              cell: (entry) => (
                <Button
                  size="xs"
                  variant="default"
                  loading={forget.isPending && forget.variables === entry}
                  onClick={() => forget.mutate(entry)}
                >
                  {t('services.units.forget')}
                </Button>
              ),
            },
          ]}
        />
      )}
      <SimpleGrid cols={{ base: 1, xs: 2 }}>
        <TextInput name="unit" label={t('services.units.unit')} placeholder="web.service" required data-autofocus />
        <TextInput name="user" label={t('services.units.user')} placeholder="root" />
      </SimpleGrid>
      <TextInput
        name="container"
        label={t('services.units.container')}
        description={t('services.units.containerHint')}
      />
      <TextInput name="image" label={t('services.units.image')} description={t('services.units.imageHint')} />
    </FormDialog>
  );
}
