export type Tone = 'good' | 'busy' | 'warn' | 'bad' | 'quiet';
export type Look = { label: string; tone: Tone; meaning: string };

export function Badge({ label, tone, meaning }: Look) {
  return (
    <span class={`badge ${tone}`} title={meaning}>
      {label}
    </span>
  );
}
