import { createHmac } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Webhook } from 'standardwebhooks';
import { sameSecret } from './access.ts';

export type Delivery = { headers: IncomingHttpHeaders; body: Buffer; urlSecret: string | undefined };

function isStandardWebhook({ headers, body }: Delivery, secret: string): boolean {
  const signed = Object.fromEntries(
    ['webhook-id', 'webhook-timestamp', 'webhook-signature'].map((name) => [name, String(headers[name] ?? '')]),
  );
  // Senders disagree on whether a secret without the prefix is base64, so either reading of it will do.
  const readings = [() => new Webhook(secret), () => new Webhook(Buffer.from(secret), { format: 'raw' })];
  return readings.some((webhook) => {
    try {
      webhook().verify(body, signed, { jsonParse: false });
      return true;
    } catch {
      return false;
    }
  });
}

/** Whether a delivery proves that its sender has the secret. Signatures cover the raw body. */
export function isProven(delivery: Delivery, secret: string): boolean {
  const { headers, body, urlSecret } = delivery;
  // A base64 secret that was pasted into a URL has had each + read as a space.
  if (urlSecret !== undefined && [urlSecret, urlSecret.replaceAll(' ', '+')].some((each) => sameSecret(each, secret)))
    return true;
  if (headers['webhook-signature']) return isStandardWebhook(delivery, secret);
  const signature = headers['x-wc-webhook-signature'] ?? headers['x-wp-webhook-signature'];
  return (
    typeof signature === 'string' && sameSecret(signature, createHmac('sha256', secret).update(body).digest('base64'))
  );
}

/** WooCommerce tries a new webhook with this unsigned body, and saves it only if the answer is 200. */
export const isWooCommercePing = ({ body }: Delivery): boolean =>
  body.length < 40 && /^webhook_id=\d+$/.test(body.toString());
