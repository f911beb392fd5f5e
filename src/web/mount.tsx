import { Component, type ReactNode } from 'react';
import { createRoot } from 'react-dom/client';
import { Button } from './ui/button.tsx';
import { Card } from './ui/card.tsx';

/** The page's own origin, unless `hcfs-edge web` has named another. */
export const server: string =
  document.querySelector<HTMLMetaElement>('meta[name="hcfs-server"]')?.content || location.origin;

class ErrorBoundary extends Component<{ children: ReactNode }, { failed: boolean }> {
  override state = { failed: false };

  static getDerivedStateFromError = (): { failed: boolean } => ({ failed: true });

  override render(): ReactNode {
    if (!this.state.failed) return this.props.children;
    return (
      <Card
        title="This page stopped working"
        lead="Nothing that is stored was harmed. Check the connection, and reload."
      >
        <Button kind="primary" onPress={() => location.reload()}>
          Reload
        </Button>
      </Card>
    );
  }
}

export function mount(page: ReactNode): void {
  // Automatic translation would send decrypted names and text to the browser's vendor.
  document.documentElement.translate = false;
  document.head.append(
    Object.assign(document.createElement('meta'), { name: 'google', content: 'notranslate' }),
  );
  const insecure = (
    <Card
      title="This page needs HTTPS"
      lead="Browsers turn off cryptography for pages that came over plain HTTP. Open it with https://, or on localhost."
    />
  );
  const container = document.getElementById('page') ?? document.body;
  createRoot(container).render(<ErrorBoundary>{isSecureContext ? page : insecure}</ErrorBoundary>);
}
