import { Controller, Get, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { LogPage, LogQuery, OperationDto, OperationPage, OperationQuery } from './operations.dto';
import { OperationsService } from './operations.service';

@ApiTags('operations')
@Controller('api/operations')
export class OperationsController {
  constructor(private readonly operations: OperationsService) {}

  @Get()
  @Route('viewer', 'List operations, newest first', OperationPage)
  listOperations(@Query() query: OperationQuery): Promise<OperationPage> {
    return this.operations.list(query);
  }

  @Get(':id')
  @Route('viewer', 'Get an operation', OperationDto)
  getOperation(@Param('id') id: string): Promise<OperationDto> {
    return this.operations.get(id);
  }

  @Get(':id/log')
  @Route('viewer', "Read an operation's log", LogPage)
  getOperationLog(@Param('id') id: string, @Query() query: LogQuery): Promise<LogPage> {
    return this.operations.log(id, query);
  }

  @Post(':id/cancel')
  @Route('operator', 'Cancel an operation; one that is running first undoes its current step', OperationDto, 202)
  cancelOperation(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<OperationDto> {
    return this.operations.cancel(id, actor);
  }
}
