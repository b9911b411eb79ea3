import { build } from './setup/build.js';
import { installPackages } from './setup/packages.js';

installPackages();
build();
