import { mount } from '../app/mount.tsx';
import { NotFoundPage } from '../ui/page.tsx';

mount('/console', <NotFoundPage />);
