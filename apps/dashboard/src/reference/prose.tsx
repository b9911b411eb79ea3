// The common parts of Markdown, as React elements. Everything else stays text: HTML is never parsed, and no image is loaded.
import type { ReactNode } from 'react';

const INLINE = /`([^`]+)`|\*\*([^*]+)\*\*|!?\[([^[\]]{1,300})\]\(([^\s()]{1,2000})\)/g;
const FENCE = /^ *```.*\n?/m;
const ITEM = /^ *(?:[-*+]|\d+\.) +/m;

/** `plain` leaves links as text, for use inside a control. */
export function inlineProse(text: string, { plain = false } = {}): ReactNode[] {
  const parts: ReactNode[] = [];
  let end = 0;
  for (const { 0: whole, 1: code, 2: bold, 3: label, 4: url = '', index } of text.matchAll(INLINE)) {
    parts.push(text.slice(end, index));
    end = index + whole.length;
    if (code) parts.push(<code key={index}>{code}</code>);
    else if (bold) parts.push(<strong key={index}>{bold}</strong>);
    else if (plain || !/^(https?:\/\/|mailto:)/i.test(url)) parts.push(label);
    else
      parts.push(
        <a key={index} href={url} target="_blank" rel="noreferrer">
          {label}
        </a>,
      );
  }
  return [...parts, text.slice(end)];
}

function block(text: string, key: number): ReactNode {
  if (/^#{1,6} /.test(text))
    return (
      <p key={key}>
        <strong>{inlineProse(text.replace(/^#+ /, ''))}</strong>
      </p>
    );
  if (text.startsWith('|')) return <pre key={key}>{text}</pre>;
  const [lead, ...items] = text.split(ITEM);
  const List = /^ *\d+\. /m.test(text) ? 'ol' : 'ul';
  return (
    <div key={key}>
      {lead && <p>{inlineProse(lead)}</p>}
      {items.length > 0 && (
        <List>
          {items.map((item, index) => (
            <li key={index}>{inlineProse(item)}</li>
          ))}
        </List>
      )}
    </div>
  );
}

function blocks(text: string): ReactNode[] {
  const paragraphs = text.replace(/^#{1,6} .*/gm, '\n$&\n').split(/\n *\r?\n/);
  return paragraphs
    .map((one) => one.trim())
    .filter(Boolean)
    .map(block);
}

export function Prose({ children }: { children: string | undefined }): ReactNode {
  if (!children) return null;
  return (
    <div className="prose">
      {children.split(FENCE).map((part, index) => (index % 2 === 1 ? <pre key={index}>{part}</pre> : blocks(part)))}
    </div>
  );
}
