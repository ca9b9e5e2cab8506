import { Button, Card, Center, Table, VisuallyHidden } from '@mantine/core';
import type { ReactElement, ReactNode } from 'react';
import { useTranslation } from 'react-i18next';
import { isHubUnreachable } from '../api/api-failure';
import type { PagedList } from '../api/use-paged-list';
import classes from './data-list.module.css';
import { FailureAlert } from './failure-alert';
import { Pending } from './pending';

export interface Column<Item> {
  /** Left out for the column of actions. */
  title?: string;
  cell: (item: Item) => ReactNode;
}

interface DataListProps<Item> {
  list: PagedList<Item>;
  /** `false` leaves a column out. */
  columns: (Column<Item> | false)[];
  keyOf: (item: Item) => string;
  empty: ReactNode;
}

/** A table with its loading, empty and error states. On a phone each row becomes a block. */
export function DataList<Item>({ list, columns, keyOf, empty }: DataListProps<Item>): ReactElement {
  const { t } = useTranslation();
  const { items, error, retry, loadMore, isLoadingMore } = list;
  const shown = columns.filter((column) => column !== false);
  if (!items)
    return (
      <Card p={0}>
        <Pending error={error} retry={retry} />
      </Card>
    );
  return (
    <Card p={0}>
      {!isHubUnreachable(error) && <FailureAlert error={error} />}
      {items.length === 0 ? (
        empty
      ) : (
        <div className={classes.scroller}>
          <Table className={classes.table} verticalSpacing="sm" horizontalSpacing="md">
            <Table.Thead>
              <Table.Tr>
                {shown.map(({ title }, index) => (
                  <Table.Th key={index}>{title ?? <VisuallyHidden>{t('list.actions')}</VisuallyHidden>}</Table.Th>
                ))}
              </Table.Tr>
            </Table.Thead>
            <Table.Tbody>
              {items.map((item) => (
                <Table.Tr key={keyOf(item)}>
                  {shown.map(({ title, cell }, index) => (
                    <Table.Td key={index} data-title={title}>
                      <div>{cell(item)}</div>
                    </Table.Td>
                  ))}
                </Table.Tr>
              ))}
            </Table.Tbody>
          </Table>
        </div>
      )}
      {loadMore && (
        <Center p="sm">
          <Button variant="subtle" onClick={loadMore} loading={isLoadingMore}>
            {t('list.loadMore')}
          </Button>
        </Center>
      )}
    </Card>
  );
}
