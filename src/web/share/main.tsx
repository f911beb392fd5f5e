import '../styles/index.css';
import './share.css';
import { mount } from '../mount.tsx';
import { SharePage } from './page.tsx';

// Pasting the whole link over one that was cut short changes only the fragment, which loads no page.
addEventListener('hashchange', () => location.reload());

mount(<SharePage />);
