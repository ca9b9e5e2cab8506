import { getHost, listHosts } from '@hostkeep/api-client';
import { Select } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, skipToken, useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';

/** Searches on the hub, since a fleet can be longer than any list. With a `label` it is a form's field, and always has a host. */
export function HostFilter({
  label,
  value,
  onChange,
}: {
  label?: string;
  value: string | undefined;
  onChange: (id: string | null) => void;
}): ReactElement {
  const { t } = useTranslation();
  const [search, setSearch] = useState('');
  const { data: chosen } = useQuery({ queryKey: ['hosts', value], queryFn: value ? () => getHost(value) : skipToken });
  const [q] = useDebouncedValue(search === chosen?.hostname ? '' : search.trim(), 200);
  const { data: found } = useQuery({
    queryKey: ['hosts', 'choices', q],
    queryFn: () => listHosts({ q: q || undefined }),
    placeholderData: keepPreviousData,
    refetchInterval: false,
  });
  const hosts = new Map(
    [...(found?.items ?? []), ...(chosen ? [chosen] : [])].map(({ id, hostname }) => [id, hostname]),
  );
  return (
    <Select
      {...(label
        ? { label, allowDeselect: false }
        : { 'aria-label': t('hosts.host'), placeholder: t('hosts.all'), clearable: true, w: 180 })}
      data={[...hosts].map(([id, name]) => ({ value: id, label: name }))}
      value={value ?? null}
      onChange={onChange}
      onSearchChange={setSearch}
      nothingFoundMessage={t('list.noMatches')}
      clearButtonProps={{ 'aria-label': t('hosts.all') }}
      searchable
    />
  );
}
