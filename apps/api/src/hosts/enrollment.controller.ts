import { AGENT_ENROLL_PATH } from '@hostkeep/contracts';
import { Body, Controller, Ip, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { EnrollmentService } from './enrollment.service';
import { AgentCredentialDto, CreateEnrollmentTokenDto, EnrollDto, EnrollmentTokenDto } from './hosts.dto';
import { OptionalBody } from '../http/optional-body';

@ApiTags('hosts')
@Controller()
export class EnrollmentController {
  constructor(private readonly enrollment: EnrollmentService) {}

  @Post('api/enrollment-tokens')
  @Route('admin', 'Create a token that enrols one host within the hour', EnrollmentTokenDto, 201)
  @OptionalBody(CreateEnrollmentTokenDto)
  createEnrollmentToken(
    @Body() body: CreateEnrollmentTokenDto,
    @CurrentActor() actor: Actor,
  ): Promise<EnrollmentTokenDto> {
    return this.enrollment.createToken(body.tags ?? [], actor);
  }

  @Post(AGENT_ENROLL_PATH)
  @Route('public', "Trade an enrolment token for an agent's credential", AgentCredentialDto, 201)
  enrollAgent(@Body() body: EnrollDto, @Ip() ip: string): Promise<AgentCredentialDto> {
    return this.enrollment.enroll(body, ip);
  }
}
