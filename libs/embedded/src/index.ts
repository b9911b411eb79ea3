export { type DataFolder, openDataFolder, readDataFolder, secretsOf } from './data-folder.ts';
export * from './postgres/find.ts';
export * from './postgres/server.ts';
export { readIfPresent, writePrivateFile } from './private-file.ts';
export * from './tether.ts';
