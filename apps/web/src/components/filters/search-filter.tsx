import { TextInput } from '@mantine/core';
import { useDebouncedCallback } from '@mantine/hooks';
import { IconSearch } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useUrlFilter } from './use-url-filter';

export function SearchFilter({ name = 'q', label }: { name?: string; label: string }): ReactElement {
  const [applied = '', apply] = useUrlFilter(name);
  const [draft, setDraft] = useState<string | null>(null);
  const applySoon = useDebouncedCallback(apply, 250);
  return (
    <TextInput
      type="search"
      aria-label={label}
      placeholder={label}
      leftSection={<IconSearch size={16} />}
      maxLength={200}
      value={draft ?? applied}
      onChange={({ target }) => {
        setDraft(target.value);
        applySoon(target.value.trim());
      }}
      onBlur={() => {
        applySoon.flush();
        setDraft(null);
      }}
      w={{ base: '100%', xs: 260 }}
    />
  );
}
