import { closeSync, existsSync, readSync } from 'node:fs';
import { join } from 'node:path';
import type { QueryReply, QueryRequest } from '@hostkeep/contracts';
import { notMounted, openInside } from './stores/local-store';

const PIECE_BYTES = 768 * 1024;

/** The other end of a RelayReader. It reads nothing outside the snapshot's folder. */
export function readPiece(request: QueryRequest<'snapshot_read'>): QueryReply<'snapshot_read'> {
  const { base_dir: base, job_id: jobId, run_id: runId, name, offset } = request;
  const fd = openInside(base, `${jobId}/${runId}/${name}`);
  if (fd === null && !existsSync(join(base, jobId))) throw notMounted(join(base, jobId));
  if (fd === null) return { base64: null, is_last: true };
  try {
    const piece = Buffer.allocUnsafe(PIECE_BYTES);
    const length = readSync(fd, piece, 0, PIECE_BYTES, offset);
    return { base64: piece.toString('base64', 0, length), is_last: length < PIECE_BYTES };
  } finally {
    closeSync(fd);
  }
}
