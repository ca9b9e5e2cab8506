import { Module } from '@nestjs/common';
import { Bucket } from './bucket.service';

@Module({ providers: [Bucket], exports: [Bucket] })
export class BucketModule {}
