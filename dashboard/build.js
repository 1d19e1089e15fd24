import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

/** The names carry no hash: the server lists the files once, at its start, and browsers revalidate them. */
export async function buildDashboard(outdir) {
  await build({
    absWorkingDir: fileURLToPath(new URL('.', import.meta.url)),
    entryPoints: { index: 'index.html', icon: 'icon.svg', app: 'main.tsx', style: 'styles/index.css' },
    loader: { '.html': 'copy', '.svg': 'copy' },
    outdir,
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    logLevel: 'silent',
  });
}
