import { Role } from '@hostkeep/api-client';
import { Radio, Stack } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { useHasRole } from '../../api/session';

/** Offers the user's own role and the lesser ones. */
export function RoleSelect({ value, onChange }: { value: Role; onChange: (role: Role) => void }): ReactElement {
  const { t } = useTranslation();
  const roles = Object.values(Role).filter(useHasRole());
  return (
    <Radio.Group label={t('roles.role')} value={value} onChange={onChange}>
      <Stack gap="xs" mt={6}>
        {roles.map((role) => (
          <Radio key={role} value={role} label={t(`roles.${role}`)} description={t(`roles.can.${role}`)} />
        ))}
      </Stack>
    </Radio.Group>
  );
}
