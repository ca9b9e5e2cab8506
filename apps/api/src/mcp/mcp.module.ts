import { Module } from '@nestjs/common';
import { SystemUpdateModule } from '../system-update/system-update.module';
import { McpController } from './mcp.controller';

@Module({ imports: [SystemUpdateModule], controllers: [McpController] })
export class McpModule {}
