import type { Messages } from './en';

/** Chinese has one plural form, so the `_one` keys are English only. */
type Translated<Source> = {
  [Key in keyof Source as Key extends `${string}_one` ? never : Key]: Source[Key] extends string
    ? string
    : Translated<Source[Key]>;
};

/** Every English key must be there. `failures` may hold more: in English the hub's own message is shown. */
export type Translation = Translated<Messages> & { failures: Record<string, string> };
