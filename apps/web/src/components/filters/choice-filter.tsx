import { NativeSelect } from '@mantine/core';
import type { ReactElement } from 'react';
import { useUrlFilter } from './use-url-filter';

interface ChoiceFilterProps {
  name: string;
  label: string;
  allLabel: string;
  choices: { value: string; label: string }[];
}

export function ChoiceFilter({ name, label, allLabel, choices }: ChoiceFilterProps): ReactElement {
  const [value = '', setValue] = useUrlFilter(name);
  return (
    <NativeSelect
      aria-label={label}
      data={[{ value: '', label: allLabel }, ...choices]}
      value={value}
      onChange={({ target }) => setValue(target.value)}
    />
  );
}
