import { useEffect } from 'preact/hooks';
import { Badge } from './badge.tsx';
import { Explorer } from './explorer/explorer.tsx';
import { Notice } from './notice.tsx';
import { Overview } from './overview/overview.tsx';
import { explorerLink, useRoute } from './route.ts';
import { ThemeSwitch } from './theme-switch.tsx';
import { useSites } from './use-sites.ts';

export function App() {
  const { page, query } = useRoute();
  const isOverview = page === 'overview';
  const { sites, error } = useSites(isOverview);
  useEffect(() => {
    document.title = `${isOverview ? 'Overview' : 'Lists'} · wpmirror`;
  }, [isOverview]);

  return (
    <>
      <header class="top">
        <span class="brand">
          <img src="/icon.svg" alt="" width="24" height="24" />
          <span>wpmirror</span>
        </span>
        <nav aria-label="Main">
          <a href="#/" aria-current={isOverview ? 'page' : undefined}>
            Overview
          </a>
          <a href={explorerLink()} aria-current={isOverview ? undefined : 'page'}>
            Lists
          </a>
          <a href="/queues">Queues</a>
        </nav>
        {error && <Badge label="Offline" tone="bad" meaning="The server does not answer" />}
        {sites && !error && <Badge label="Live" tone="good" meaning="This page updates by itself" />}
        <ThemeSwitch />
      </header>
      <main class={page}>
        <Notice message={error && `${error} This page keeps trying, and may be out of date until then.`} />
        {!sites && !error && <p class="empty">Loading…</p>}
        {sites?.length === 0 && <p class="empty">No site is mirrored. Add one to wpmirror.yaml, and start again.</p>}
        {sites?.[0] &&
          (isOverview ? (
            <Overview sites={sites} />
          ) : (
            <Explorer sites={sites} query={{ site: sites[0].name, ...query }} />
          ))}
      </main>
    </>
  );
}
