import { Body, Controller, Delete, Get, Param, Patch, Post, Query, Req } from '@nestjs/common';
import { ApiBody, ApiConsumes, ApiTags } from '@nestjs/swagger';
import type { Request } from 'express';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { ApiError } from '../http/api-error';
import { PACKAGE_UPLOAD_PATH } from '../http/json-body';
import { OptionalBody } from '../http/optional-body';
import { PageQuery } from '../http/page';
import { Settings } from '../settings/settings';
import {
  CreateOtaLinkDto,
  OtaPackageDto,
  OtaReleaseDto,
  OtaReleasePage,
  UpdateOtaReleaseDto,
  UploadQuery,
} from './dto/release.dto';
import { ReleasesService } from './releases.service';

@ApiTags('ota')
@Controller()
export class ReleasesController {
  constructor(
    private readonly releases: ReleasesService,
    private readonly settings: Settings,
  ) {}

  @Get('api/ota/releases')
  @Route('viewer', 'List releases, newest first', OtaReleasePage)
  listOtaReleases(@Query() query: PageQuery): Promise<OtaReleasePage> {
    return this.releases.list(query);
  }

  @Post(PACKAGE_UPLOAD_PATH)
  @Route('admin', 'Add a release by sending its package as the body', OtaReleaseDto, 201)
  @ApiConsumes('application/octet-stream')
  @ApiBody({ schema: { type: 'string', format: 'binary' } })
  uploadOtaRelease(
    @Query() query: UploadQuery,
    @Req() request: Request,
    @CurrentActor() actor: Actor,
  ): Promise<OtaReleaseDto> {
    if (request.is('multipart'))
      throw new ApiError(
        415,
        'unsupported_media_type',
        'Send the zip file itself as the body, as "curl --data-binary @file" does.',
      );
    return this.releases.upload(query, request, actor);
  }

  @Post('api/ota/releases')
  @Route('admin', 'Add a release whose package is at a URL', OtaReleaseDto, 201)
  registerOtaRelease(@Body() body: OtaPackageDto, @CurrentActor() actor: Actor): Promise<OtaReleaseDto> {
    return this.releases.register(body, actor);
  }

  @Get('api/ota/releases/:id')
  @Route('viewer', 'Get a release', OtaReleaseDto)
  getOtaRelease(@Param('id') id: string): Promise<OtaReleaseDto> {
    return this.releases.get(id);
  }

  @Patch('api/ota/releases/:id')
  @Route('admin', "Replace a release's URL or signature", OtaReleaseDto)
  updateOtaRelease(
    @Param('id') id: string,
    @Body() body: UpdateOtaReleaseDto,
    @CurrentActor() actor: Actor,
  ): Promise<OtaReleaseDto> {
    return this.releases.update(id, body, actor);
  }

  @Delete('api/ota/releases/:id')
  @Route('admin', 'Delete a release and its package; devices keep what they have')
  deleteOtaRelease(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<void> {
    return this.releases.remove(id, actor);
  }

  @Post('api/ota/releases/:id/link')
  @Route('admin', 'Make the body of a download call, with an expiring link to an uploaded package', OtaPackageDto)
  @OptionalBody(CreateOtaLinkDto)
  createOtaLink(
    @Param('id') id: string,
    @Body() body: CreateOtaLinkDto,
    @Req() request: Request,
    @CurrentActor() actor: Actor,
  ): Promise<OtaPackageDto> {
    const origin = this.settings.publicUrl ?? `${request.protocol}://${request.host}`;
    return this.releases.share(id, origin, body.expires_in_seconds, actor);
  }
}
