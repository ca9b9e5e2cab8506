import { posix } from 'node:path';
import { unescape } from 'node:querystring';
import type { BackupSecrets } from '@hostkeep/contracts';
import { StorageError } from '../storage-error';
import { HttpClient, httpFailure, type Reply, type Request } from './http-client';
import { type Body, bodyOf, encodeKey, isPortable, type Listed, type Store } from './store';
import { elements, parseXml, textAt } from './xml';

const PROPERTIES = bodyOf(
  Buffer.from('<?xml version="1.0"?><propfind xmlns="DAV:"><prop><resourcetype/><getcontentlength/></prop></propfind>'),
);

/** A collection is always named with its slash, and a file never: servers answer the other form with 301, 404 or 409. */
export class WebdavStore implements Store {
  readonly canHold = isPortable;
  private readonly client: HttpClient;
  private readonly basePath: string;
  private readonly authorization: string;

  constructor(
    private readonly baseUrl: string,
    login: BackupSecrets['login'],
    tries: number,
  ) {
    this.client = new HttpClient(baseUrl, tries);
    this.basePath = new URL(baseUrl).pathname.replace(/\/$/, '');
    this.authorization = `Basic ${Buffer.from(`${login?.username ?? ''}:${login?.password ?? ''}`).toString('base64')}`;
  }

  describe(key: string): string {
    return `${this.baseUrl}/${key}`;
  }

  async requireReachable(): Promise<void> {
    if (!(await this.propfind(this.folderPath(''), '0')))
      throw new StorageError('config', `${this.baseUrl} does not exist on the server. Check the address.`);
  }

  makeFolder(key: string): Promise<void> {
    return this.makeCollection(this.folderPath(key));
  }

  async put(key: string, body: Body): Promise<void> {
    const reply = await this.client.send({ ...this.request('PUT', this.filePath(key)), body });
    if (![200, 201, 204].includes(reply.status)) throw httpFailure(reply, `write ${this.describe(key)}`);
  }

  settle(): Promise<void> {
    return Promise.resolve();
  }

  get(key: string): Promise<AsyncIterable<Buffer> | null> {
    return this.client.download(this.request('GET', this.filePath(key)), (reply) =>
      reply.status === 404 ? null : httpFailure(reply, `read ${this.describe(key)}`),
    );
  }

  list(key: string): Promise<Listed[] | null> {
    return this.propfind(this.folderPath(key), '1');
  }

  async removeFile(key: string): Promise<void> {
    const reply = await this.client.send(this.request('DELETE', this.filePath(key)));
    if (![200, 202, 204, 404].includes(reply.status)) throw this.notDeleted(reply, key);
  }

  /** The answer to a DELETE is no proof. If the collection is still there, its members go one by one. */
  async removeFolder(key: string): Promise<void> {
    const remove = (): Promise<Reply> => this.client.send(this.request('DELETE', this.folderPath(key)));
    const first = await remove();
    if (first.status === 401) throw this.notDeleted(first, key);
    const left = await this.list(key);
    if (!left) return;
    for (const { name, isFolder } of left)
      await (isFolder ? this.removeFolder(`${key}/${name}`) : this.removeFile(`${key}/${name}`));
    const second = await remove();
    if (await this.list(key)) throw this.notDeleted(second, key);
  }

  private notDeleted(reply: Reply, key: string): StorageError {
    const members = elements(parseXml(reply.text), 'multistatus', 'response');
    const said = members.map((member) => `${textAt(member, 'href')}: ${textAt(member, 'status')}`).join('; ');
    return httpFailure(
      reply,
      `delete ${this.describe(key)}`,
      said || (reply.status < 300 ? 'yet it is still there' : ''),
    );
  }

  private async makeCollection(path: string): Promise<void> {
    let reply = await this.client.send(this.request('MKCOL', path));
    if (reply.status === 409 && path !== '/') {
      await this.makeCollection(posix.join(path, '../'));
      reply = await this.client.send(this.request('MKCOL', path));
    }
    // Servers differ in how they say that it exists.
    if (reply.status !== 201 && (reply.status === 401 || !(await this.propfind(path, '0'))))
      throw httpFailure(reply, `create ${unescape(path)}`);
  }

  private async propfind(path: string, depth: '0' | '1'): Promise<Listed[] | null> {
    const headers = { Depth: depth, 'Content-Type': 'application/xml' };
    const reply = await this.client.send({ ...this.request('PROPFIND', path, headers), body: PROPERTIES });
    if (reply.status === 404) return null;
    if ([200, 405, 501].includes(reply.status))
      throw new StorageError('config', `${this.baseUrl} does not answer as a WebDAV folder. Check the address.`);
    const responses = elements(parseXml(reply.text), 'multistatus', 'response');
    if (reply.status !== 207 || responses.length === 0) throw httpFailure(reply, `list ${unescape(path)}`);
    const members = responses.map((response) => ({
      parts: unescape(textAt(response, 'href').replace(/^https?:\/\/[^/]+/i, ''))
        .split('/')
        .filter(Boolean),
      isFolder: elements(response, 'propstat', 'prop', 'resourcetype', 'collection').length > 0,
      size: Number(textAt(response, 'propstat', 'prop', 'getcontentlength')),
    }));
    // The shortest is the collection itself. Behind a proxy, its path may not be the one that was asked for.
    const ownDepth = members.reduce((least, { parts }) => Math.min(least, parts.length), Infinity);
    return members
      .filter(({ parts }) => parts.length === ownDepth + 1 && !['.', '..'].includes(parts.at(-1) ?? ''))
      .map(({ parts, isFolder, size }) => ({ name: parts.at(-1) ?? '', isFolder, size }));
  }

  private request(method: string, path: string, headers: object = {}): Request {
    return { method, path, headers: () => ({ Authorization: this.authorization, ...headers }) };
  }

  private filePath(key: string): string {
    return `${this.basePath}/${encodeKey(key)}`;
  }

  private folderPath(key: string): string {
    return key ? `${this.filePath(key)}/` : `${this.basePath}/`;
  }
}
