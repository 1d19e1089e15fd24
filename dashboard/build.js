import { mkdirSync } from 'node:fs';

export async function buildDashboard(outdir) {
  mkdirSync(outdir, { recursive: true });
}
