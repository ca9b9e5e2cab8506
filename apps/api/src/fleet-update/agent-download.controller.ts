import { AGENT_BINARY_PATH, agentBinaryName, INSTALL_SCRIPT_PATH } from '@hostkeep/contracts';
import { Controller, Get, Header, Query, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { Response } from 'express';
import { FileRoute } from '../access/route.decorator';
import { sendFile } from '../http/send-file';
import { AgentBinaries } from './agent-binaries';
import { BinaryQuery } from './fleet-update.dto';
import { INSTALL_SCRIPT } from './install-script';

@ApiTags('fleet-update')
@Controller()
export class AgentDownloadController {
  constructor(private readonly binaries: AgentBinaries) {}

  @Get(INSTALL_SCRIPT_PATH)
  @FileRoute('public', 'Get the script that installs the agent', 'text/plain')
  @Header('Content-Type', 'text/plain; charset=utf-8')
  getInstallScript(): string {
    return INSTALL_SCRIPT;
  }

  @Get(AGENT_BINARY_PATH)
  @FileRoute('agent', "Download the agent's executable, with gzip and Range", 'application/octet-stream')
  async downloadAgent(@Query() { os, arch }: BinaryQuery, @Res() response: Response): Promise<void> {
    const file = await this.binaries.open(os, arch, response.req.acceptsEncodings('gzip', 'identity') === 'gzip');
    const headers = {
      'Content-Type': 'application/octet-stream',
      'Content-Disposition': `attachment; filename="${agentBinaryName(os, arch)}"`,
      'Cache-Control': 'private, no-cache, no-transform',
      Vary: 'Accept-Encoding',
      ETag: `"${Buffer.from(file.sha256, 'base64').toString('hex')}"`,
      // By RFC 9530 this covers the content coding. A client that decodes as it reads can check the other one.
      'Repr-Digest': `sha-256=:${file.sha256}:`,
      'Unencoded-Digest': `sha-256=:${file.unencodedSha256}:`,
      ...(file.isGzipped && { 'Content-Encoding': 'gzip' }),
    };
    await sendFile(response, file.path, headers);
  }
}
