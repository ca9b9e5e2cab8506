import { OTA_LINK_PATH } from '@hostkeep/contracts';
import { Controller, Get, Param, Query, Req, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { FileRoute, Route } from '../access/route.decorator';
import { bearerOf } from '../access/tokens';
import { sendFile } from '../http/send-file';
import { DevicesService } from './devices.service';
import { OtaLinkDto, PackageQuery } from './dto/release.dto';
import { PackageCopies } from './package-copies';
import { PACKAGE_PATH, PackageLinks } from './package-links';
import { ReleasesService } from './releases.service';

/** What devices call. */
@ApiTags('ota')
@Controller()
export class PackagesController {
  constructor(
    private readonly devices: DevicesService,
    private readonly releases: ReleasesService,
    private readonly links: PackageLinks,
    private readonly copies: PackageCopies,
  ) {}

  @Get(`${OTA_LINK_PATH}/:id`)
  @Route('agent', 'For an agent: a fresh link to the package of its download operation', OtaLinkDto)
  async renewOtaLink(@Param('id') id: string, @Req() request: Request): Promise<OtaLinkDto> {
    return { url: await this.devices.linkFor(id, bearerOf(request) ?? '') };
  }

  @Get(`${PACKAGE_PATH}/:id`)
  @FileRoute('public', 'Download a package by its expiring link, with Range and ETag', 'application/zip')
  async downloadOtaPackage(
    @Param('id') id: string,
    @Query() { token }: PackageQuery,
    @Res() response: Response,
  ): Promise<void> {
    this.links.requireValid(id, token);
    const release = await this.releases.findAvailable(id);
    const headers = {
      'Content-Type': 'application/zip',
      'Cache-Control': 'private, no-cache, no-transform',
      ETag: `"${release.package_sha256 ?? id}"`,
    };
    await sendFile(response, await this.copies.pathOf(release), headers);
  }
}
