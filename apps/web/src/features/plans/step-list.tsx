import { type PlanStep, STEP_TYPES } from '@hostkeep/contracts';
import { ActionIcon, Button, Card, Group, Stack, Text } from '@mantine/core';
import { IconArrowDown, IconArrowUp, IconX } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { NEW_STEPS, StepFields } from './step-fields';

interface Item {
  key: number;
  step: PlanStep;
}

export function StepList({
  steps,
  onChange,
}: {
  steps: PlanStep[];
  onChange: (steps: PlanStep[]) => void;
}): ReactElement {
  const { t } = useTranslation();
  // A step's fields hold what is being typed, so they must move with it.
  const [items, setItems] = useState(() => steps.map((step, key): Item => ({ key, step })));
  const update = (next: Item[]): void => {
    setItems(next);
    onChange(next.map(({ step }) => step));
  };
  const move = (item: Item, to: number): void => update(items.filter((other) => other !== item).toSpliced(to, 0, item));
  const newKey = Math.max(0, ...items.map(({ key }) => key)) + 1;
  return (
    <Stack gap="xs">
      <Text size="sm" fw={600}>
        {t('plans.steps')}
      </Text>
      {items.map((item, index) => {
        const name = t(`plans.stage.${item.step.type}`);
        return (
          <Card key={item.key} component="section" aria-label={name} p="sm">
            <Group gap={4} mb="xs" wrap="nowrap">
              <Text size="sm" mr="auto">
                <b>
                  {index + 1}. {name}
                </b>{' '}
                <Text span inherit c="dimmed">
                  {t(`plans.about.${item.step.type}`)}
                </Text>
              </Text>
              {index > 0 && (
                <ActionIcon
                  variant="subtle"
                  color="gray"
                  aria-label={t('plans.up')}
                  onClick={() => move(item, index - 1)}
                >
                  <IconArrowUp size={16} />
                </ActionIcon>
              )}
              {index < items.length - 1 && (
                <ActionIcon
                  variant="subtle"
                  color="gray"
                  aria-label={t('plans.down')}
                  onClick={() => move(item, index + 1)}
                >
                  <IconArrowDown size={16} />
                </ActionIcon>
              )}
              <ActionIcon
                variant="subtle"
                color="gray"
                aria-label={t('plans.remove')}
                onClick={() => update(items.toSpliced(index, 1))}
              >
                <IconX size={16} />
              </ActionIcon>
            </Group>
            <StepFields step={item.step} onChange={(step) => update(items.with(index, { ...item, step }))} />
          </Card>
        );
      })}
      <Group gap="xs">
        {STEP_TYPES.map((type) => (
          <Button
            key={type}
            variant="default"
            size="xs"
            onClick={() => update([...items, { key: newKey, step: NEW_STEPS[type] }])}
          >
            + {t(`plans.stage.${type}`)}
          </Button>
        ))}
      </Group>
    </Stack>
  );
}
