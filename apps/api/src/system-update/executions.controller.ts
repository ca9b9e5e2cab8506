import type { ExecutionResult } from '@hostkeep/update-records';
import { Controller, Get, Param, Query, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { Response } from 'express';
import { FileRoute, RecordRoute, Route } from '../access/route.decorator';
import { recordSchema } from '../http/record-schemas';
import { ExecutionPage, ExecutionQuery } from './dto/action.dto';
import { ExecutionsService } from './executions.service';

const JSON_SCHEMA = 'application/schema+json';

@ApiTags('system-update')
@Controller('api')
export class ExecutionsController {
  constructor(private readonly executions: ExecutionsService) {}

  @Get('executions')
  @Route('viewer', 'List the actions that have ended, newest first', ExecutionPage)
  listExecutions(@Query() query: ExecutionQuery): Promise<ExecutionPage> {
    return this.executions.list(query);
  }

  @Get('executions/:id')
  @RecordRoute('viewer', "Get an action's result, by its operation's id", 'ExecutionResult')
  async getExecution(@Param('id') id: string): Promise<ExecutionResult> {
    return (await this.executions.get(id)).result_json;
  }

  @Get('executions/:id/log')
  @FileRoute('viewer', 'Get its archived log', 'text/plain')
  async getExecutionLog(@Param('id') id: string, @Res() response: Response): Promise<void> {
    const text = await this.executions.artifact(id, 'log');
    response.type('text/plain').send(text);
  }

  @Get('executions/:id/report')
  @FileRoute('viewer', 'Get its report', 'text/markdown')
  async getExecutionReport(@Param('id') id: string, @Res() response: Response): Promise<void> {
    const text = await this.executions.artifact(id, 'report');
    response.type('text/markdown').send(text);
  }

  @Get('schemas/update-snapshot.json')
  @FileRoute('public', 'Get the JSON Schema of an update snapshot', JSON_SCHEMA)
  getUpdateSnapshotSchema(@Res() response: Response): void {
    response.type(JSON_SCHEMA).json(recordSchema('UpdateSnapshot', 'draft-07'));
  }

  @Get('schemas/execution-result.json')
  @FileRoute('public', "Get the JSON Schema of an action's result", JSON_SCHEMA)
  getExecutionResultSchema(@Res() response: Response): void {
    response.type(JSON_SCHEMA).json(recordSchema('ExecutionResult', 'draft-07'));
  }
}
