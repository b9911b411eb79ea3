import { runJest } from './setup/jest.js';
import { installPackages } from './setup/packages.js';

installPackages();
runJest('--config=jest.unit.config.js');
