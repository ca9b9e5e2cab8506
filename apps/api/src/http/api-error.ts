import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';

/** A refusal meant for the caller. The message names the cause and the remedy. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly details?: Record<string, unknown>,
  ) {
    super(message);
  }
}

export class ErrorDto {
  @ApiProperty({ example: 'host_offline' }) code!: string;
  @ApiProperty({ example: 'web-1 is offline. Start its agent, then try again.' }) message!: string;
  @ApiPropertyOptional({ type: 'object', additionalProperties: true }) details?: Record<string, unknown>;
}
