import { createHash } from 'node:crypto';
import type { OutgoingHttpHeaders } from 'node:http';
import { type BackupSecrets, describeTarget, type Target, tidyPath } from '@hostkeep/contracts';
import aws4 from 'aws4';
import { sha256 } from '../files/bytes';
import { StorageError } from '../storage-error';
import { HttpClient, httpFailure, type Reply, type Request } from './http-client';
import { type Body, bodyOf, encodeKey, isPortable, type Listed, type Store } from './store';
import { elements, parseXml, textAt } from './xml';

const MAX_OBJECT_BYTES = 5 * 1024 ** 3;
const MISCONFIGURED = ['NoSuchBucket', 'AuthorizationHeaderMalformed', 'PermanentRedirect', 'InvalidBucketName'];

type S3Target = Extract<Target, { type: 's3' }>;

export class S3Store implements Store {
  readonly canHold = isPortable;
  private readonly client: HttpClient;
  private readonly host: string;
  private readonly bucketPath: string;

  constructor(
    private readonly target: S3Target,
    private readonly login: BackupSecrets['login'],
    tries: number,
  ) {
    const url = new URL(target.endpoint);
    const isPathStyle = target.path_style ?? true;
    this.host = isPathStyle ? url.host : `${target.bucket}.${url.host}`;
    this.bucketPath = url.pathname.replace(/\/$/, '') + (isPathStyle ? `/${target.bucket}` : '');
    this.client = new HttpClient(`${url.protocol}//${this.host}`, tries);
  }

  describe(key: string): string {
    return `${describeTarget(this.target)}/${key}`;
  }

  async requireReachable(jobId: string): Promise<void> {
    await this.page({ prefix: `${this.objectKey(jobId)}/`, 'max-keys': '1' });
  }

  makeFolder(): Promise<void> {
    return Promise.resolve();
  }

  settle(): Promise<void> {
    return Promise.resolve();
  }

  async put(key: string, body: Body): Promise<void> {
    if (body.size > MAX_OBJECT_BYTES)
      throw new StorageError('config', `${key} is larger than the 5 GiB of one upload to S3. Use the archive format.`);
    const reply = await this.client.send(this.request('PUT', this.objectPath(key), body));
    if (reply.status !== 200) throw this.failure(reply, `write ${this.describe(key)}`);
  }

  get(key: string): Promise<AsyncIterable<Buffer> | null> {
    return this.client.download(this.request('GET', this.objectPath(key)), (reply) =>
      codeOf(reply) === 'NoSuchKey' ? null : this.failure(reply, `read ${this.describe(key)}`),
    );
  }

  async list(key: string): Promise<Listed[] | null> {
    const prefix = `${this.objectKey(key)}/`;
    const listed: Listed[] = [];
    for await (const page of this.pages({ prefix, delimiter: '/' })) {
      for (const folder of elements(page, 'CommonPrefixes'))
        listed.push({ name: textAt(folder, 'Prefix').slice(prefix.length, -1), isFolder: true, size: 0 });
      for (const object of elements(page, 'Contents'))
        listed.push({
          name: textAt(object, 'Key').slice(prefix.length),
          isFolder: false,
          size: Number(textAt(object, 'Size')),
        });
    }
    // Some tools stand an empty object in for a folder.
    return listed.length > 0 ? listed.filter(({ name }) => name !== '') : null;
  }

  async removeFile(key: string): Promise<void> {
    const reply = await this.client.send(this.request('DELETE', this.objectPath(key)));
    if (reply.status >= 300 && codeOf(reply) !== 'NoSuchKey') throw this.failure(reply, `delete ${this.describe(key)}`);
  }

  async removeFolder(key: string): Promise<void> {
    const prefix = `${this.objectKey(key)}/`;
    for await (const page of this.pages({ prefix })) {
      const keys = elements(page, 'Contents').map((object) => textAt(object, 'Key'));
      await this.removeObjects(
        keys.filter((name) => name.startsWith(prefix)),
        key,
      );
    }
    if (await this.list(key))
      throw new StorageError('http', `Cannot delete ${this.describe(key)}: the server still lists objects in it.`);
  }

  /** A 200 does not say that each key went. */
  private async removeObjects(keys: string[], folder: string): Promise<void> {
    if (keys.length === 0) return;
    const escape = (text: string): string =>
      text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
    const objects = keys.map((key) => `<Object><Key>${escape(key)}</Key></Object>`).join('');
    const xml = Buffer.from(`<Delete><Quiet>true</Quiet>${objects}</Delete>`);
    const headers = { 'Content-MD5': createHash('md5').update(xml).digest('base64') };
    const reply = await this.client.send(
      this.request('POST', `${this.bucketPath || '/'}?delete=`, bodyOf(xml, sha256(xml)), headers),
    );
    if (reply.status !== 200) throw this.failure(reply, `delete ${this.describe(folder)}`);
    const errors = elements(parseXml(reply.text), 'DeleteResult', 'Error').filter(
      (error) => textAt(error, 'Code') !== 'NoSuchKey',
    );
    if (errors.length === 0) return;
    const code = textAt(errors[0], 'Code');
    throw new StorageError(
      code === 'AccessDenied' ? 'auth' : 'http',
      `Cannot delete ${errors.length} of ${keys.length} objects, such as ${textAt(errors[0], 'Key')}: ${code}.`,
    );
  }

  private async *pages(query: Record<string, string>): AsyncGenerator<unknown> {
    for (let token = ''; ;) {
      const page = await this.page({ ...query, ...(token && { 'continuation-token': token }) });
      yield page;
      if (textAt(page, 'IsTruncated') !== 'true') return;
      const next = textAt(page, 'NextContinuationToken');
      if (!next || next === token)
        throw new StorageError('http', `${this.host} does not give the next page of a list.`);
      token = next;
    }
  }

  private async page(query: Record<string, string>): Promise<unknown> {
    const search = Object.entries({ 'list-type': '2', ...query }).map(
      ([name, value]) => `${name}=${encodeURIComponent(value)}`,
    );
    const reply = await this.client.send(this.request('GET', `${this.bucketPath || '/'}?${search.join('&')}`));
    if (reply.status !== 200) throw this.failure(reply, `list ${describeTarget(this.target)}`);
    const [page] = elements(parseXml(reply.text), 'ListBucketResult');
    if (!page) throw new StorageError('config', `${this.target.endpoint} does not answer as S3. Check the endpoint.`);
    return page;
  }

  private failure(reply: Reply, doing: string): StorageError {
    const code = codeOf(reply);
    if (!MISCONFIGURED.includes(code)) return httpFailure(reply, doing, code);
    return new StorageError('config', `Cannot ${doing}: ${code}. Check the bucket, the region and the endpoint.`);
  }

  private request(method: string, path: string, body?: Body, extra: object = {}): Request {
    const hash = body ? (body.sha256 ?? 'UNSIGNED-PAYLOAD') : sha256('');
    const credentials = { accessKeyId: this.login?.username ?? '', secretAccessKey: this.login?.password ?? '' };
    const place = { service: 's3', region: this.target.region ?? 'us-east-1', host: this.host, method, path };
    const headers = (): OutgoingHttpHeaders =>
      aws4.sign({ ...place, headers: { ...extra, 'X-Amz-Content-Sha256': hash } }, credentials)
        .headers as OutgoingHttpHeaders;
    return { method, path, body, headers };
  }

  private objectKey(key: string): string {
    return tidyPath(`${this.target.prefix ?? ''}/${key}`);
  }

  private objectPath(key: string): string {
    return `${this.bucketPath}/${encodeKey(this.objectKey(key))}`;
  }
}

function codeOf({ text }: Reply): string {
  return textAt(parseXml(text), 'Error', 'Code');
}
