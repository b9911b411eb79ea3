// The browser's side of Turnstile: a script that renders a frame, which hands its page a token.

export const WIDGET_SCRIPT = `(() => {
  const source = document.currentScript.src;
  const widgets = new Map();
  window.turnstile = {
    render(container, { sitekey, action = '', callback }) {
      if (!sitekey) throw new Error('Missing sitekey');
      const frame = document.createElement('iframe');
      Object.assign(frame, { title: 'Challenge', width: '100%', height: '65', frameBorder: '0' });
      frame.src = new URL('widget?' + new URLSearchParams({ action, origin: location.origin }), source);
      addEventListener('message', (event) => event.source === frame.contentWindow && callback(event.data));
      container.append(frame);
      const id = String(widgets.size);
      widgets.set(id, frame);
      return id;
    },
    remove: (id) => widgets.get(id).remove(),
  };
})();`;

export function widgetPage(token: string, origin: string): string {
  return `<!doctype html><html lang="en"><meta name="color-scheme" content="light dark"><title>Challenge</title>
<body style="margin:0;padding:22px 12px;border:1px solid gray;border-radius:7px;font:13px/19px system-ui,sans-serif">
✓ A stand-in for Turnstile lets you pass.
<script>parent.postMessage(${JSON.stringify(token)}, ${JSON.stringify(origin)})</script>`;
}
