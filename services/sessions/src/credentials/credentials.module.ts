import { Module } from '@nestjs/common';
import { SignInModule } from '../sign-in/sign-in.module.ts';
import { CredentialsController } from './credentials.controller.ts';

@Module({ imports: [SignInModule], controllers: [CredentialsController] })
export class CredentialsModule {}
