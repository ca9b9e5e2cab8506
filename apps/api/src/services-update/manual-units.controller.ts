import { HUB_HOST_ID } from '@hostkeep/contracts';
import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { OnHostQuery, OnUnitQuery } from './dto/host-query.dto';
import { AddManualUnitDto, ManualUnitDto, ManualUnitPage, ManualUnitsQuery } from './dto/manual-unit.dto';
import { ManualUnitsService } from './manual-units.service';

@ApiTags('services')
@Controller('api/manual/units')
export class ManualUnitsController {
  constructor(private readonly units: ManualUnitsService) {}

  @Get()
  @Route('viewer', 'List the units that were added by hand', ManualUnitPage)
  listManualUnits(@Query() query: ManualUnitsQuery): Promise<ManualUnitPage> {
    return this.units.list(query.host ?? HUB_HOST_ID, query);
  }

  @Post()
  @Route('admin', 'Add a unit by hand', ManualUnitDto, 201)
  addManualUnit(
    @Query() query: OnHostQuery,
    @Body() body: AddManualUnitDto,
    @CurrentActor() actor: Actor,
  ): Promise<ManualUnitDto> {
    return this.units.add(query.host ?? HUB_HOST_ID, body, actor);
  }

  @Delete(':slug')
  @Route('admin', 'Forget a unit that was added by hand; the unit itself stays')
  removeManualUnit(
    @Param('slug') slug: string,
    @Query() query: OnUnitQuery,
    @CurrentActor() actor: Actor,
  ): Promise<void> {
    return this.units.remove(query.host ?? HUB_HOST_ID, slug, query.user ?? 'root', actor);
  }
}
