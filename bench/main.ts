import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { atRest } from './at-rest.ts';
import { idleSite } from './idle-site.ts';
import { type Lab, startLab } from './lab.ts';
import type { Bench, Sample } from './measure.ts';
import { notify } from './notify.ts';
import { installPeers } from './peers.ts';
import { plans } from './plans.ts';
import { reading } from './reading.ts';
import { replica } from './replica.ts';
import { startServices } from './services.ts';
import { large, local, remote } from './syncing.ts';
import { webhooks } from './webhooks.ts';

// npm run bench -- [PART…] [--rounds N] [--embedded]. Results go to stdout as Markdown, progress to stderr.

const LABS = { small: [10_000, 18_101], large: [100_000, 18_102] } as const;

let smallFirstSync: Sample | undefined;
const PARTS: Record<string, (bench: Bench) => Promise<unknown>> = {
  async local(bench) {
    smallFirstSync = await local(bench);
  },
  large: (bench) => large(bench, smallFirstSync),
  remote,
  idle: idleSite,
  webhooks,
  notify,
  reading,
  plans,
  rest: atRest,
  replica,
};

const { values, positionals } = parseArgs({
  options: { rounds: { type: 'string', default: '3' }, embedded: { type: 'boolean', default: false } },
  allowPositionals: true,
});
const chosen = positionals.length > 0 ? positionals : Object.keys(PARTS);
if (!chosen.every((name) => Object.hasOwn(PARTS, name)) || !/^[1-9]\d*$/.test(values.rounds)) {
  console.error(`Usage: npm run bench -- [${Object.keys(PARTS).join('] [')}] [--rounds N] [--embedded]`);
  process.exit(2);
}

installPeers();

const labs = new Map<string, Lab>();
const services = await startServices({ embedded: values.embedded });
const lab: Bench['lab'] = (size) =>
  labs.get(size) ?? (labs.set(size, startLab(LABS[size][0], LABS[size][1])).get(size) as Lab);
const stop = async (): Promise<void> => {
  for (const each of labs.values()) each.stop();
  await services.stop();
};
process.once('SIGINT', () => stop().finally(() => process.exit(130)));

console.log(
  `${cpus().length} cores (${cpus()[0]?.model}), ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}`,
);
try {
  for (const name of chosen)
    await PARTS[name]?.({ services, rounds: Number(values.rounds), embedded: values.embedded, lab });
} finally {
  await stop();
}
