import { Injectable } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import { Pipeline } from '../pipeline/pipeline.ts';
import { AdminApi } from './admin-api.ts';
import { HttpListener } from './http-listener.ts';

/** The port that customers call. */
@Injectable()
export class PublicListener extends HttpListener {
  constructor(runtime: Runtime, pipeline: Pipeline) {
    super(runtime, {
      onRequest: (context) => pipeline.route(context),
      onRequestEnd: (context) => pipeline.record(context),
    });
  }
}

/** The operator's port. */
@Injectable()
export class AdminListener extends HttpListener {
  constructor(runtime: Runtime, adminApi: AdminApi) {
    super(runtime, adminApi);
  }
}
