import { Controller, Delete, Get, Logger, Post, Req, Res } from '@nestjs/common';
import { ApiExcludeEndpoint, ApiTags } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { bearerOf } from '../access/tokens';
import { ApiError } from '../http/api-error';
import { ActionRequestsService } from '../system-update/action-requests.service';
import { ExecutionsService } from '../system-update/executions.service';
import { FleetUpdatesService } from '../system-update/fleet-updates.service';
import { UpdateSnapshotsService } from '../system-update/update-snapshots.service';

@ApiTags('system-update')
@Controller('api/mcp')
export class McpController {
  private readonly logger = new Logger('Mcp');

  constructor(
    private readonly fleet: FleetUpdatesService,
    private readonly snapshots: UpdateSnapshotsService,
    private readonly executions: ExecutionsService,
    private readonly requests: ActionRequestsService,
  ) {}

  @Post()
  @Route('viewer', 'The Model Context Protocol, over Streamable HTTP, with an API token', undefined, 200)
  async callMcp(@Req() request: Request, @Res() response: Response, @CurrentActor() actor: Actor): Promise<void> {
    if (!bearerOf(request))
      throw new ApiError(401, 'token_required', 'Send an API token as "Authorization: Bearer …".');
    const { fleet, snapshots, executions, requests } = this;
    // The SDK is loaded only on a hub that uses it.
    const { answerMcp } = await import('./mcp-server');
    await answerMcp(
      { actor, fleet, snapshots, executions, requests, onError: (error) => this.logger.error(error) },
      request,
      response,
      request.body,
    );
  }

  @Get()
  @Route('viewer', 'Refuse a stream of events')
  @ApiExcludeEndpoint()
  refuseStream(): never {
    throw onlyPost();
  }

  @Delete()
  @Route('viewer', 'Refuse to end a session')
  @ApiExcludeEndpoint()
  refuseSessionEnd(): never {
    throw onlyPost();
  }
}

/** This status is how the protocol says that a server has no streams or sessions. */
function onlyPost(): ApiError {
  return new ApiError(405, 'method_not_allowed', 'This endpoint takes POST only.');
}
