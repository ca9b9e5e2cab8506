import { errorMessage } from '@hostkeep/shell';
import { createTransport } from 'nodemailer';
import type { ChannelSettings, ChannelType } from './dto/channel.dto';
import type { Notice } from './notice';

const TIMEOUT_MS = 10_000;
/** ntfy turns a longer message into an attachment. */
const MAX_NTFY_CHARACTERS = 1_000;
const SMTP_PORTS = { starttls: 587, tls: 465, none: 25 };

/** Rejects with words that hold no secret. */
type Sender = (settings: ChannelSettings, notice: Notice) => Promise<void>;

export const SENDERS: Record<ChannelType, Sender> = {
  webhook: ({ url = '', token }, notice) => post(new URL(url), token, 'application/json', JSON.stringify(notice)),

  ntfy: ({ url = '', token }, { event, title, text, url: link }) => {
    // In the query and not in headers, which cannot carry every character.
    const topic = new URL(url);
    topic.searchParams.set('title', `Hostkeep: ${title}`);
    topic.searchParams.set('priority', event === 'alert.raised' ? 'high' : 'default');
    if (link) topic.searchParams.set('click', link);
    return post(topic, token, 'text/plain; charset=utf-8', [...text].slice(0, MAX_NTFY_CHARACTERS).join(''));
  },

  smtp: async (
    { smtp_host: host, smtp_port: port, smtp_security: security = 'starttls', username, password, from, to },
    notice,
  ) => {
    const transport = createTransport({
      host,
      port: port ?? SMTP_PORTS[security],
      secure: security === 'tls',
      requireTLS: security === 'starttls',
      ignoreTLS: security === 'none',
      auth: username ? { user: username, pass: password } : undefined,
      connectionTimeout: TIMEOUT_MS,
      greetingTimeout: TIMEOUT_MS,
      socketTimeout: TIMEOUT_MS,
    });
    const mail = {
      from,
      to,
      subject: `Hostkeep: ${notice.title}`,
      text: [notice.text, notice.url].filter(Boolean).join('\n\n'),
    };
    const { rejected } = await transport.sendMail(mail).catch((error: unknown) => {
      throw new Error(password ? errorMessage(error).replaceAll(password, '***') : errorMessage(error));
    });
    if (rejected.length > 0) throw new PartlySentError(`The mail server refused ${rejected.length} of the recipients.`);
  },
};

/** Sending again would repeat the notice for those who got it. */
export class PartlySentError extends Error {}

async function post(address: URL, token: string | undefined, type: string, body: string): Promise<void> {
  const url = new URL(address);
  const basic = url.username && Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString('base64');
  url.username = url.password = '';
  const authorization = token ? `Bearer ${token}` : basic && `Basic ${basic}`;
  const headers = { 'content-type': type, 'user-agent': 'hostkeep', ...(authorization && { authorization }) };
  const response = await fetch(url, {
    method: 'POST',
    headers,
    body,
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error: unknown) => {
    throw new Error(
      `Cannot reach ${url.host}: ${errorMessage(error instanceof Error ? (error.cause ?? error) : error)}`,
    );
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`${url.host} answered HTTP ${response.status}.`);
}
