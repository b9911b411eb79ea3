import { mount } from '../app/mount.tsx';
import { Console } from './console.tsx';

mount('/console', <Console />);
