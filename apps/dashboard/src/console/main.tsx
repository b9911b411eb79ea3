import { mount } from '../layout/mount.tsx';
import { Console } from './console.tsx';

mount('/console', <Console />);
