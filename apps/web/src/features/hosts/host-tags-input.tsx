import { TagsInput } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

export function HostTagsInput({
  value,
  onChange,
}: {
  value: string[];
  onChange: (tags: string[]) => void;
}): ReactElement {
  const { t } = useTranslation();
  return (
    <TagsInput
      label={t('hosts.tags')}
      description={t('hosts.tagsHint')}
      value={value}
      onChange={onChange}
      splitChars={[',', ' ', '，']}
      maxTags={20}
      data-autofocus
    />
  );
}
