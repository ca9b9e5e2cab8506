import { Anchor } from '@mantine/core';
import type { ReactElement } from 'react';
import { Link } from 'react-router';

export function HostLink({ id, name }: { id: string; name: string }): ReactElement {
  return (
    <Anchor component={Link} to={`/hosts/${id}`} size="sm" style={{ whiteSpace: 'nowrap' }}>
      {name}
    </Anchor>
  );
}
