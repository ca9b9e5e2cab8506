import { listSnapshotEntries, type SnapshotDto } from '@hostkeep/api-client';
import { isWithin } from '@hostkeep/contracts';
import { Anchor, Breadcrumbs, Button, Checkbox, Group, Paper, ScrollArea, Text } from '@mantine/core';
import { IconFile, IconFolder, IconLink } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { usePagedList } from '../../api/use-paged-list';
import { byteSize } from '../../components/byte-size';
import { Pending } from '../../components/pending';

const ICONS = { dir: IconFolder, file: IconFile, hardlink: IconFile, symlink: IconLink };

interface SnapshotBrowserProps {
  snapshot: SnapshotDto;
  /** Where it opens. */
  start: string;
  chosen: string[];
  onChange: (paths: string[]) => void;
}

export function SnapshotBrowser({
  snapshot: { job_id: jobId, run_id: runId },
  start,
  chosen,
  onChange,
}: SnapshotBrowserProps): ReactElement {
  const { t } = useTranslation();
  const [folder, setFolder] = useState(start);
  // A snapshot never changes, and each page costs its host a read of the index.
  const list = usePagedList(
    `entries of ${runId}`,
    (params) => listSnapshotEntries(jobId, runId, params),
    { path: folder, limit: 200 },
    false,
  );
  const parts = folder.split('/').filter(Boolean);
  return (
    <Paper withBorder p="xs">
      <Breadcrumbs separatorMargin={4} mb="xs" style={{ flexWrap: 'wrap', rowGap: 4 }}>
        {[t('restore.top'), ...parts].map((name, depth) => (
          <Anchor
            key={depth}
            component="button"
            type="button"
            size="sm"
            onClick={() => setFolder(parts.slice(0, depth).join('/'))}
          >
            {name}
          </Anchor>
        ))}
      </Breadcrumbs>
      <ScrollArea h={200} type="auto" offsetScrollbars>
        {!list.items && <Pending error={list.error} retry={list.retry} />}
        {list.items?.length === 0 && (
          <Text size="sm" c="dimmed">
            {t('restore.emptyFolder')}
          </Text>
        )}
        {list.items?.map(({ path, kind, size, link }) => {
          const [name, Icon] = [path.slice(path.lastIndexOf('/') + 1), ICONS[kind]];
          const isCovered = chosen.some((other) => other !== path && isWithin(path, other));
          return (
            <Group key={path} gap="xs" py={3} wrap="nowrap" style={{ overflowWrap: 'anywhere' }}>
              <Checkbox
                aria-label={name}
                size="xs"
                disabled={isCovered}
                checked={isCovered || chosen.includes(path)}
                onChange={({ target }) =>
                  onChange([...chosen.filter((other) => !isWithin(other, path)), ...(target.checked ? [path] : [])])
                }
              />
              <Icon size={16} style={{ flex: 'none' }} />
              {kind === 'dir' ? (
                <Anchor component="button" type="button" size="sm" ta="left" onClick={() => setFolder(path)}>
                  {name}
                </Anchor>
              ) : (
                <Text size="sm">
                  {name}
                  {kind === 'symlink' && ` → ${link ?? ''}`}
                </Text>
              )}
              {kind === 'file' && (
                <Text size="xs" c="dimmed" ml="auto" flex="none">
                  {byteSize(size)}
                </Text>
              )}
            </Group>
          );
        })}
        {list.loadMore && (
          <Button variant="subtle" size="xs" onClick={list.loadMore} loading={list.isLoadingMore}>
            {t('list.loadMore')}
          </Button>
        )}
      </ScrollArea>
    </Paper>
  );
}
