import { Stack } from '@mantine/core';
import type { ReactElement, ReactNode } from 'react';

/** The text of the form's field with that name. */
export type FieldReader = (name: string) => string;

/** A form of uncontrolled fields, checked by the browser and then by the hub. */
export function Form({
  onSubmit,
  children,
}: {
  onSubmit: (field: FieldReader) => void;
  children: ReactNode;
}): ReactElement {
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        const data = new FormData(event.currentTarget);
        onSubmit((name) => {
          const value = data.get(name);
          return typeof value === 'string' ? value : '';
        });
      }}
    >
      <Stack>{children}</Stack>
    </form>
  );
}
