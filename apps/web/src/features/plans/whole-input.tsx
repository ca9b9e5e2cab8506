import { NumberInput } from '@mantine/core';
import type { ReactElement } from 'react';

interface WholeInputProps {
  label: string;
  description?: string;
  value: number;
  onChange: (value: number) => void;
}

export function WholeInput({ value, onChange, ...labels }: WholeInputProps): ReactElement {
  return (
    <NumberInput
      {...labels}
      required
      withAsterisk={false}
      hideControls
      allowDecimal={false}
      allowNegative={false}
      defaultValue={value}
      onChange={(typed) => onChange(Number(typed))}
    />
  );
}
