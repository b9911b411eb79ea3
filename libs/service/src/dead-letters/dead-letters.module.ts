import { Controller, Module, type Type } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import type { DeadLetter, DeadLetterSearch, ServiceName } from '@tollgate/contracts';
import { DeadLetterStore } from './dead-letters.store.ts';

/** Answers the queries through which the operator sees, replays and discards one service's dead letters. */
export function deadLettersModule(service: ServiceName): Type {
  @Controller()
  class DeadLetterQueries {
    constructor(private readonly store: DeadLetterStore) {}

    @MessagePattern(`${service}.deadLetters`)
    list(search: DeadLetterSearch): Promise<DeadLetter[]> {
      return this.store.list(search);
    }

    @MessagePattern(`${service}.replayDeadLetters`)
    replay(id: string | null): Promise<number> {
      return this.store.replay(id);
    }

    @MessagePattern(`${service}.discardDeadLetter`)
    discard(id: string): Promise<void> {
      return this.store.discard(id);
    }
  }

  @Module({ controllers: [DeadLetterQueries], providers: [DeadLetterStore] })
  class DeadLettersModule {}
  return DeadLettersModule;
}
