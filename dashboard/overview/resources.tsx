import type { SiteStatus } from '../../src/client.ts';
import { counted } from '../format.ts';
import { explorerLink } from '../route.ts';
import { ProgressBar, progressText, tally } from './progress.tsx';

export function Resources({ site }: { site: SiteStatus }) {
  const resources = site.resources
    .filter(({ mirrored, total }) => mirrored || total > 0)
    .sort((a, b) => Number(a.total === 0) - Number(b.total === 0));
  return (
    <div class="resources">
      <ul aria-label="Resources">
        {resources.map((resource) => (
          <li key={resource.name} class={resource.total === 0 ? 'muted' : undefined}>
            <a href={explorerLink({ site: site.name, resource: resource.name })}>
              <span class="clip" title={resource.name}>
                {resource.name}
              </span>
              <span class="muted">{progressText(tally([resource]))}</span>
              <ProgressBar {...tally([resource])} />
            </a>
          </li>
        ))}
      </ul>
      <p class="muted">
        {site.context === 'edit' ? 'Read with credentials' : 'Read anonymously'} · {counted(site.workers, 'worker')}
      </p>
      {site.skipped.length > 0 && (
        <details>
          <summary>{counted(site.skipped.length, 'resource')} skipped</summary>
          {site.skipped.map(({ name, reason }) => (
            <p key={name}>
              <strong>{name}</strong>: {reason}
            </p>
          ))}
        </details>
      )}
    </div>
  );
}
