import { Controller, Param } from '@nestjs/common';
import { actorOf, type Operator } from '@tollgate/contracts';
import { CurrentCaller, OperatorEndpoint, ValidBody, ValidQuery } from '@tollgate/service';
import {
  deadLetterList,
  deadLetterQuery,
  deadLetterView,
  replayReport,
  replayAllRequest,
  type DeadLetterList,
  type DeadLetterView,
  type ReplayReport,
  type DeadLetterQuery,
  type ReplayAllRequest,
} from './dead-letters.schemas.ts';
import { DeadLetters } from './dead-letters.ts';

@Controller()
export class DeadLettersController {
  constructor(private readonly deadLetters: DeadLetters) {}

  @OperatorEndpoint('GET /dead-letters', {
    summary: 'List the events and mails that were given up on',
    query: deadLetterQuery,
    response: deadLetterList,
  })
  list(@ValidQuery() query: DeadLetterQuery): Promise<DeadLetterList> {
    return this.deadLetters.list(query);
  }

  @OperatorEndpoint('GET /dead-letters/:deadLetterId', { summary: 'Read a dead letter', response: deadLetterView })
  read(@Param('deadLetterId') deadLetterId: string): Promise<DeadLetterView> {
    return this.deadLetters.get(deadLetterId);
  }

  @OperatorEndpoint('POST /dead-letters/replay', {
    summary: 'Try every dead letter again',
    status: 202,
    body: replayAllRequest,
    response: replayReport,
  })
  replayAll(@CurrentCaller() caller: Operator, @ValidBody() { source }: ReplayAllRequest): Promise<ReplayReport> {
    return this.deadLetters.replayAll(source, actorOf(caller));
  }

  @OperatorEndpoint('POST /dead-letters/:deadLetterId/replay', {
    summary: 'Try a dead letter again',
    status: 202,
    response: deadLetterView,
  })
  replay(@CurrentCaller() caller: Operator, @Param('deadLetterId') deadLetterId: string): Promise<DeadLetterView> {
    return this.deadLetters.resolve(deadLetterId, 'replay', actorOf(caller));
  }

  @OperatorEndpoint('DELETE /dead-letters/:deadLetterId', {
    summary: 'Discard a dead letter',
    response: deadLetterView,
  })
  discard(@CurrentCaller() caller: Operator, @Param('deadLetterId') deadLetterId: string): Promise<DeadLetterView> {
    return this.deadLetters.resolve(deadLetterId, 'discard', actorOf(caller));
  }
}
