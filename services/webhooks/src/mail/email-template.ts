/** A mail before rendering. Every field is plain text, and is escaped when rendered. */
export interface EmailContent {
  subject: string;
  paragraphs: string[];
  action?: CallToAction;
}

export interface CallToAction {
  label: string;
  url: string;
}

export interface RenderedEmail {
  subject: string;
  text: string;
  html: string;
}

/** What a storefront adds to every mail. */
export interface Branding {
  logoUrl?: string;
  button?: { primary: string; onPrimary: string };
  supportUrl?: string;
}

const DEFAULT_BUTTON = { primary: '#1f4fd8', onPrimary: '#fff' };

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Strips line breaks and bidi controls, so that user text cannot inject a header or reorder the text around it. */
function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]+/gu, ' ');
}

function renderButton(action: CallToAction, { primary, onPrimary } = DEFAULT_BUTTON): string {
  const url = escapeHtml(action.url);
  return `<p><a href="${url}" style="display:inline-block;padding:10px 18px;background:${primary};color:${onPrimary};border-radius:6px;text-decoration:none">${escapeHtml(action.label)}</a></p>
<p style="color:#566072;font-size:13px">Or copy this address into your browser: ${url}</p>`;
}

function renderHtml(brand: string, { subject, paragraphs, action }: EmailContent, branding: Branding): string {
  const { logoUrl, button, supportUrl } = branding;
  // The name is always there as text too, since many mail clients show no remote image and no SVG.
  const logo =
    logoUrl &&
    `<img src="${escapeHtml(logoUrl)}" alt="" height="32" style="display:block;height:32px;margin-bottom:8px;padding:2px;border-radius:6px;background:#fff">\n`;
  const help =
    supportUrl &&
    `\n<p style="margin-bottom:0;font-size:13px"><a href="${escapeHtml(supportUrl)}" style="color:#566072">Get help</a></p>`;
  return `<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>${escapeHtml(subject)}</title></head>
<body style="margin:0;padding:24px;background:#f4f5f7;color:#1c2330;font:16px/1.5 system-ui,Arial,sans-serif">
<div style="max-width:560px;margin:auto;padding:32px;background:#fff;border-radius:8px;overflow-wrap:anywhere">
${logo ?? ''}<p style="margin:0;color:#566072;font-weight:600">${escapeHtml(brand)}</p>
<h1 style="font-size:20px">${escapeHtml(subject)}</h1>
${paragraphs.map((paragraph) => `<p>${escapeHtml(paragraph)}</p>`).join('\n')}
${action ? renderButton(action, button) : ''}${help ?? ''}
</div>
</body>
</html>
`;
}

export function renderEmail(brand: string, content: EmailContent, branding: Branding = {}): RenderedEmail {
  const subject = oneLine(content.subject);
  const paragraphs = content.paragraphs.map(oneLine);
  const action = content.action && { ...content.action, url: oneLine(content.action.url) };
  const link = action ? [`${action.label}:\n${action.url}`] : [];
  const help = branding.supportUrl ? `\nGet help: ${branding.supportUrl.replace(/^mailto:/i, '')}` : '';
  return {
    subject,
    text: `${[...paragraphs, ...link, `-- \n${brand}${help}`].join('\n\n')}\n`,
    html: renderHtml(brand, { subject, paragraphs, action }, branding),
  };
}
