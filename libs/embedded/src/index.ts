export {
  type DataFolder,
  type DataFolderContents,
  openDataFolder,
  readDataFolder,
  recordAdminUrl,
  secretsOf,
} from './data-folder.ts';
export * from './postgres/find.ts';
export * from './postgres/server.ts';
export { readIfPresent, writePrivateFile } from './private-file.ts';
export * from './tether.ts';
