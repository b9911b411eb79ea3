import { Module } from '@nestjs/common';
import { SnapshotsController } from './snapshots.controller.ts';
import { SnapshotStore } from './snapshots.store.ts';

@Module({ controllers: [SnapshotsController], providers: [SnapshotStore] })
export class SnapshotsModule {}
