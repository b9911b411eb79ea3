// The tests that need Kubernetes, Helm, Traefik, Caddy, Valkey, PostgreSQL 18 and Node 26.
import { build } from './setup/build.js';
import { provideClusterPrograms } from './setup/cluster-programs.js';
import { runJest } from './setup/jest.js';
import { installPackages } from './setup/packages.js';
import { installSystemTools, TEST_TOOLS } from './setup/system-tools.js';

provideClusterPrograms();
installPackages();
installSystemTools(TEST_TOOLS);
build();
runJest('--config=test/cluster/jest.config.js');
