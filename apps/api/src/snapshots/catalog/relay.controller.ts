import { pipeline } from 'node:stream/promises';
import { SNAPSHOT_DATA_PATH } from '@hostkeep/contracts';
import { Controller, Get, Query, Req, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { FileRoute } from '../../access/route.decorator';
import { bearerOf } from '../../access/tokens';
import { RelayQuery } from '../dto/snapshot.dto';
import { SnapshotRelay } from './snapshot-relay';

@ApiTags('agent')
@Controller()
export class RelayController {
  constructor(private readonly relay: SnapshotRelay) {}

  @Get(SNAPSHOT_DATA_PATH)
  @FileRoute(
    'public',
    "Read a file of another host's snapshot, with the bearer that a restore was given",
    'application/octet-stream',
  )
  async readSnapshotData(
    @Query() { name }: RelayQuery,
    @Req() request: Request,
    @Res() response: Response,
  ): Promise<void> {
    const pieces = await this.relay.open(bearerOf(request), name);
    // If either host goes away, the connection is cut, and the restore fails with that.
    await pipeline(pieces, response.type('application/octet-stream')).catch(() => undefined);
  }
}
