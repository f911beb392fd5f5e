import '../styles/index.css';
import { mount } from '../mount.tsx';
import { Card } from '../ui/card.tsx';

mount(<Card title="There is no file at this link" lead="Ask the sender for a new one." />);
