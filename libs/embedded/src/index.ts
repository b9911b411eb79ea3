export { type DataFolder, openDataFolder, readDataFolder, secretsOf } from './data-folder.ts';
export { unusableFolder } from './folder-errors.ts';
export { type Binaries, describeBinaries, findSystemBinaries } from './postgres/binaries.ts';
export { binariesFor } from './postgres/cluster.ts';
export * from './postgres/find.ts';
export { serverUser, type SystemUser } from './postgres/system-user.ts';
export * from './postgres/server.ts';
export { readIfPresent, writePrivateFile } from './private-file.ts';
export * from './tether.ts';
