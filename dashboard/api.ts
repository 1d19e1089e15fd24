import { createClient } from '../src/client.ts';
import { connect } from '../src/collections/http/connection.ts';

export type Minute = { minute: string; requests: number; changes: number };

export const client = createClient();

/** For the operator's routes, which the public client leaves out. */
const { call, nudgesOn } = connect({});
const pathOf = (site: string): string => `/sites/${encodeURIComponent(site)}`;

export const onAnyActivity = nudgesOn(() => true);

export const readActivity = async (site: string): Promise<Minute[]> =>
  (await call<{ minutes: Minute[] }>('GET', `${pathOf(site)}/activity`)).minutes;

export const retrySite = (site: string): Promise<{ items: number }> => call('POST', `${pathOf(site)}/retry`);
