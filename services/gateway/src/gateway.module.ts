import { Module } from '@nestjs/common';
import { Authenticator } from './auth/authenticator.ts';
import { CallerLookup } from './auth/caller-lookup.ts';
import { JwtVerifier } from './auth/jwt-verifier.ts';
import { SnapshotCaches } from './auth/snapshot-caches.ts';
import { SpendLimitSeeds } from './auth/spend-limit-seeds.ts';
import { AdmissionBatcher } from './counters/admission-batcher.ts';
import { UsageBuffer } from './counters/usage-buffer.ts';
import { ForwardAuth } from './forward-auth/forward-auth.ts';
import { ForwardAuthResponder } from './forward-auth/responder.ts';
import { Admitter } from './limits/admitter.ts';
import { LocalAdmission } from './limits/local-admission.ts';
import { OpenHolds } from './limits/open-holds.ts';
import { UsageStatistics } from './limits/usage-statistics.ts';
import { Metering } from './metering/metering.ts';
import { RequestBuffers } from './metering/request-buffers.ts';
import { UnreadableUsage } from './metering/unreadable-usage.ts';
import { Pipeline } from './pipeline/pipeline.ts';
import { Destinations } from './proxy/destinations.ts';
import { HealthChecker } from './proxy/health-checker.ts';
import { RequestHeaders } from './proxy/request-headers.ts';
import { ReverseProxy } from './proxy/reverse-proxy.ts';
import { Router } from './routing/router.ts';
import { AdminApi } from './server/admin-api.ts';
import { AdminListener, PublicListener } from './server/listeners.ts';
import { StateMetrics } from './server/state-metrics.ts';
import { StreamRevalidator } from './server/stream-revalidator.ts';
import { TimeoutSweeper } from './server/timeout-sweeper.ts';
import { RequestLog } from './telemetry/request-log.ts';
import { RequestRecorder } from './telemetry/request-recorder.ts';

/** Nest builds these once. Requests then run on plain HTTP servers, outside Nest's guards and interceptors. */
@Module({
  providers: [
    AdminApi,
    AdminListener,
    AdmissionBatcher,
    Admitter,
    Authenticator,
    CallerLookup,
    Destinations,
    ForwardAuth,
    ForwardAuthResponder,
    HealthChecker,
    JwtVerifier,
    LocalAdmission,
    Metering,
    OpenHolds,
    Pipeline,
    PublicListener,
    RequestBuffers,
    RequestHeaders,
    RequestLog,
    RequestRecorder,
    ReverseProxy,
    Router,
    SnapshotCaches,
    SpendLimitSeeds,
    StateMetrics,
    StreamRevalidator,
    TimeoutSweeper,
    UnreadableUsage,
    UsageBuffer,
    UsageStatistics,
  ],
})
export class GatewayModule {}
