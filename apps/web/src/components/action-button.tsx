import type { Role } from '@hostkeep/api-client';
import { Button, type ButtonProps, Tooltip } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { useHasRole } from '../api/session';

interface ActionButtonProps extends Omit<ButtonProps, 'disabled'> {
  needs?: Role;
  /** Why it cannot be used now. */
  blockedBy?: string | false | null;
  onClick?: () => void;
  type?: 'button' | 'submit';
  'aria-label'?: string;
}

/** A button that says why it is disabled. It stays focusable, so that the keyboard reaches the reason too. */
export function ActionButton({ needs = 'viewer', blockedBy, onClick, ...props }: ActionButtonProps): ReactElement {
  const { t } = useTranslation();
  const reason = useHasRole()(needs) ? blockedBy : t('roles.needed', { role: t(`roles.${needs}`) });
  return (
    <Tooltip label={reason} disabled={!reason}>
      <Button
        {...props}
        data-disabled={reason ? true : undefined}
        aria-disabled={reason ? true : undefined}
        onClick={reason ? (event) => event.preventDefault() : onClick}
      />
    </Tooltip>
  );
}
