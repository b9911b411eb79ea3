import { Component, type ReactNode } from 'react';
import { LoadError } from '../ui/states.tsx';

export class ErrorBoundary extends Component<{ children: ReactNode }, { crashed: boolean }> {
  override state = { crashed: false };

  static getDerivedStateFromError(): { crashed: boolean } {
    return { crashed: true };
  }

  override render(): ReactNode {
    if (!this.state.crashed) return this.props.children;
    return <LoadError error={new Error('Something went wrong on this page.')} retry={() => location.reload()} />;
  }
}
