interface SmtpError extends Error {
  responseCode?: number;
  /** The server's whole reply, such as "550 5.1.1 No such user". */
  response?: string;
  command?: string;
}

// Enhanced status codes (RFC 3463).
/** The mailbox or its domain does not exist, or takes no mail. */
const BAD_RECIPIENT = /^5\.(1\.([1236]|10)|2\.[12])$/;
/** The sender's address is refused, or the sending account is over its limit. */
const BAD_SENDER = /^5\.(1\.[78]|4\.5)$/;
/** Before the message is sent, a refusal by policy can only be about who sends it. */
const POLICY = /^5\.7\./;

/** Many servers send no enhanced code, or a generic one. */
const NAMES_THE_SENDER =
  /sender|from address|send ?as|relay(ing)? (access )?(denied|not)|to relay|authenticat|not verified|client host|helo|sending (quota|limit)/i;

/**
 * Whether the server has refused this recipient or this message for good. A refused login or sender is retried, as the
 * operator can fix it. Servers may report those as late as RCPT TO (Postfix) or DATA (Amazon SES), so the reply decides.
 */
export function isPermanentRejection(error: unknown): error is Error {
  const { responseCode = 0, response = '', command } = error as SmtpError;
  if (responseCode < 500 || responseCode === 530 || (command !== 'RCPT TO' && command !== 'DATA')) return false;
  const status = /^\d{3}[ -](5\.\d+\.\d+)/.exec(response)?.[1] ?? '';
  if (BAD_RECIPIENT.test(status)) return true;
  if (BAD_SENDER.test(status) || (command === 'RCPT TO' && POLICY.test(status))) return false;
  const words = response.split(/\s+/).filter((word) => !word.includes('@'));
  return !NAMES_THE_SENDER.test(words.join(' '));
}
