import { Module } from '@nestjs/common';
import { Admitter } from './counting/admitter.ts';
import { CallStatistics } from './counting/call-statistics.ts';
import { LocalAdmission } from './counting/local-admission.ts';
import { UsageBacklog } from './counting/usage-backlog.ts';
import { TokenReader } from './credentials/token-reader.ts';
import { Gate } from './decision/gate.ts';
import { AdminDoor } from './doors/admin-door.ts';
import { PublicDoor } from './doors/public-door.ts';
import { StreamWatch } from './doors/stream-watch.ts';
import { Answers } from './forward-auth/answers.ts';
import { ForwardAuth } from './forward-auth/forward-auth.ts';
import { GateMetrics } from './observing/gate-metrics.ts';
import { TimeOuts } from './doors/time-outs.ts';
import { VisitObserver } from './observing/visit-observer.ts';
import { Destinations } from './proxy/destinations.ts';
import { Forwarder } from './proxy/forwarder.ts';
import { RequestHeaders } from './proxy/request-headers.ts';
import { Snapshots } from './snapshots/snapshots.ts';
import { Standings } from './snapshots/standings.ts';

/** Nest builds the hot path, which then runs on plain HTTP servers, outside Nest's per-request pipeline. */
@Module({
  providers: [
    AdminDoor,
    Admitter,
    Answers,
    CallStatistics,
    Destinations,
    ForwardAuth,
    Forwarder,
    Gate,
    GateMetrics,
    LocalAdmission,
    PublicDoor,
    RequestHeaders,
    Snapshots,
    Standings,
    StreamWatch,
    TimeOuts,
    TokenReader,
    UsageBacklog,
    VisitObserver,
  ],
})
export class GatewayModule {}
