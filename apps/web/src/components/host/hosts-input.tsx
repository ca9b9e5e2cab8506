import { type HostDto, listHosts } from '@hostkeep/api-client';
import { MultiSelect } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';

/** Picks hosts. It searches on the hub, since a fleet can be longer than any list. */
export function HostsInput({
  value,
  onChange,
}: {
  value: HostDto[];
  onChange: (hosts: HostDto[]) => void;
}): ReactElement {
  const { t } = useTranslation();
  const [search, setSearch] = useState('');
  const [isOpen, setIsOpen] = useState(false);
  const [q] = useDebouncedValue(search.trim(), 200);
  const { data: found } = useQuery({
    queryKey: ['hosts', 'choices', q],
    queryFn: () => listHosts({ q: q || undefined }),
    placeholderData: keepPreviousData,
    refetchInterval: false,
  });
  const hosts = new Map([...(found?.items ?? []), ...value].map((host) => [host.id, host]));
  return (
    <MultiSelect
      label={t('nav.hosts')}
      data={[...hosts.values()].map(({ id, hostname }) => ({ value: id, label: hostname }))}
      value={value.map(({ id }) => id)}
      onChange={(ids) => {
        // Left open, the list would cover what the choice leads to.
        setIsOpen(false);
        onChange(ids.flatMap((id) => hosts.get(id) ?? []));
      }}
      onSearchChange={(text) => {
        setSearch(text);
        if (text) setIsOpen(true);
      }}
      dropdownOpened={isOpen}
      onDropdownOpen={() => setIsOpen(true)}
      onDropdownClose={() => setIsOpen(false)}
      nothingFoundMessage={t('list.noMatches')}
      searchable
    />
  );
}
