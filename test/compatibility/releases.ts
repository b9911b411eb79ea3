import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

const FOLDER = join(import.meta.dirname, 'releases');

/** What `npm run pin-release` recorded for each release. */
export const RELEASES = readdirSync(FOLDER).map((commit) => ({
  commit,
  surface: JSON.parse(gunzipSync(readFileSync(join(FOLDER, commit, 'surface.json.gz'))).toString()),
  backupFile: join(FOLDER, commit, 'backup.gz'),
  /** The configuration, secret, keys and balances that go with the backup. They were made up for it. */
  installation: JSON.parse(readFileSync(join(FOLDER, commit, 'installation.json'), 'utf8')),
}));
