import i18next, { type BackendModule } from 'i18next';
import { initReactI18next } from 'react-i18next';
import type { Messages } from './locales/en';

declare module 'i18next' {
  interface CustomTypeOptions {
    resources: { translation: Messages };
  }
}

const STORAGE_KEY = 'hostkeep-language';
export const LANGUAGES = { en: 'English', 'zh-CN': '简体中文' };

export function chooseLanguage(language: string): void {
  localStorage.setItem(STORAGE_KEY, language);
  void i18next.changeLanguage(language);
}

i18next.on('languageChanged', (language) => (document.documentElement.lang = language));

/** Each language is a chunk of its own. A test holds them to the same keys, so none needs a fallback. */
const backend: BackendModule = {
  type: 'backend',
  init: () => undefined,
  read: (language, _namespace, done) =>
    void (
      language === 'zh-CN'
        ? import('./locales/zh-cn').then(({ zhCN }) => zhCN)
        : import('./locales/en').then(({ en }) => en)
    ).then(
      (messages) => done(null, messages),
      (error: Error) => done(error, false),
    ),
};

export const messagesLoaded = i18next
  .use(backend)
  .use(initReactI18next)
  .init({
    load: 'currentOnly',
    lng: localStorage.getItem(STORAGE_KEY) ?? (navigator.language.startsWith('zh') ? 'zh-CN' : 'en'),
    fallbackLng: false,
    // React escapes.
    interpolation: { escapeValue: false },
  });
