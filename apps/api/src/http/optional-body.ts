import type { Type } from '@nestjs/common';
import { ApiBody } from '@nestjs/swagger';

export function OptionalBody(type: Type): MethodDecorator {
  return ApiBody({ type, required: false });
}
