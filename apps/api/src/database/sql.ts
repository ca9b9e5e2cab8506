import { errorCode, errorMessage } from '@hostkeep/shell';

/** Both databases limit the parameters of one statement. */
const CHUNK_SIZE = 500;

export async function inChunks<Item, Result>(
  items: Item[],
  work: (chunk: Item[]) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let start = 0; start < items.length; start += CHUNK_SIZE)
    results.push(await work(items.slice(start, start + CHUNK_SIZE)));
  return results;
}

/** A `where` clause and its parameter: one of the columns contains the text, in any letter case. */
export function containsText(columns: string[], text: string, parameter = 'text'): [string, Record<string, string>] {
  const clause = columns.map((column) => `LOWER(${column}) LIKE LOWER(:${parameter}) ESCAPE '!'`).join(' OR ');
  return [`(${clause})`, { [parameter]: `%${text.replace(/[!%_]/g, '!$&')}%` }];
}

export function isUniqueViolation(error: unknown): boolean {
  return errorCode(error) === '23505' || errorMessage(error).includes('UNIQUE constraint failed');
}
